import type { FastifyInstance } from 'fastify'
import { Application } from './application.js'
import { hidesSecrets, hidesSensitiveFiles, mapIndexFile, redirectToFolder } from './core-steps.js'
import { ConfigError } from './errors.js'
import type { FileEntry } from './files/entry.js'
import { FurtherRoots } from './files/roots.js'
import { FileStore } from './files/store.js'
import { outerApps } from './outer-app.js'
import { folded } from './pattern.js'
import { type Phase, PHASES, type Steps } from './phases.js'
import type { NamedStep, Pipeline } from './pipeline.js'
import { SiteRoutes } from './routes.js'
import {
  CLASSIC_INDEX_FILES,
  DEFAULT_SETTINGS,
  mergeSettings,
  type Settings,
  type SiteOptions,
} from './settings.js'
import { Target } from './target.js'
import { pathBelow } from './url-path.js'
import type { Visit } from './visit.js'

/** The plugins of one Fastify scope and prefix, behind one dispatcher. */
export class Site {
  /** The URL prefix, such as `/files`. Empty at the top. */
  readonly mount: string
  /** @internal */
  readonly scope: FastifyInstance
  /** @internal Steps decide as usual, but run no script and write nothing. */
  isDryRun = false
  /** @internal */
  readonly furtherRoots = new FurtherRoots()
  readonly #prefix: string
  readonly #mountNames: readonly string[]
  readonly #application: Application
  readonly #settings: Settings = {}
  readonly #steps: NamedStep[] = []
  readonly #offeredIndexFiles = new Set<string>()
  readonly #claimedMethods = new Set<string>()
  #routes: SiteRoutes | undefined
  #files: FileStore | undefined
  /** @internal */
  compiled: Pipeline | undefined

  private constructor(scope: FastifyInstance, prefix: string) {
    this.scope = scope
    this.mount = scope.prefix.replace(/\/$/, '') + prefix
    this.#prefix = prefix
    this.#mountNames = this.mount.split('/').slice(1).map(folded)
    this.#application = Application.of(scope)
    this.#application.sites.push(this)
    scope.addHook('onReady', (done) => done(this.#missingRoot()))
  }

  /** @internal */
  static of(scope: FastifyInstance, options: SiteOptions): Site {
    const prefix = `/${options.prefix ?? ''}`.replace(/\/+/g, '/').replace(/\/$/, '')
    const { sites } = Application.of(scope)
    const site =
      sites.find((known) => known.scope === scope && known.#prefix === prefix) ?? new Site(scope, prefix)
    if (mergeSettings(site.#settings, options)) {
      site.#files = undefined
      site.#application.forgetPipelines()
    }
    return site
  }

  /** Adds a step to a phase. The name decides its place there. */
  add<P extends Phase>(phase: P, name: string, run: Steps[P]): void {
    if (!Object.hasOwn(PHASES, phase)) {
      throw new ConfigError(`there is no phase "${phase}"; the phases are ${Object.keys(PHASES).join(', ')}`)
    }
    this.#steps.push({ phase, name, run })
    this.#application.forgetPipelines()
    if (phase === 'handle' || phase === 'respond') this.acceptMethods(this.scope.supportedMethods)
    else if (phase === 'observe' || phase === 'admit' || phase === 'authorize')
      this.#application.guardRoutesOf(this.scope)
  }

  /** Routes methods that Fastify does not know by default, such as PROPFIND, to this site. */
  acceptMethods(methods: readonly string[]): void {
    const rivals = this.#application.sites.filter((site) => site.#routes && site.mount === this.mount)
    this.#routes ??= new SiteRoutes(this, this.scope, rivals.length)
    this.#routes.add(methods, this.#prefix)
  }

  /** No site of this application will serve, list or write the file. */
  addSecret(file: string): void {
    this.#application.secrets.add(file)
  }

  /** @internal Names that count as index files unless the `indexFiles` option says otherwise. */
  offerIndexFiles(names: readonly string[]): void {
    for (const name of names) this.#offeredIndexFiles.add(name)
    this.compiled = undefined
  }

  /** For use in steps: until the application is ready, another plugin may still change the settings. */
  get files(): FileStore {
    return (this.#files ??= new FileStore(
      { ...DEFAULT_SETTINGS, ...this.#settings },
      this.#application.secrets,
    ))
  }

  get root(): string | undefined {
    return this.#settings.root
  }

  /** @internal */
  get hidesSensitiveFiles(): boolean {
    return this.#settings.hideSensitiveFiles ?? DEFAULT_SETTINGS.hideSensitiveFiles
  }

  /** A URL path without the mount prefix. */
  localPath(path: string): string {
    return this.mount === '' ? path : pathBelow(path, this.#mountNames.length)
  }

  /** @internal The mount prefix as a URL path has it, with any parameters filled in. */
  mountIn(path: string): string {
    return path.slice(0, path.length - this.localPath(path).length)
  }

  /** @internal The file, where its links lead, and its place below each other root. Guards judge them all. */
  aliasesOf(file: FileEntry): FileEntry[] {
    const linkTarget = this.files.linkTargetOf(file)
    const elsewhere = this.furtherRoots.placesOf(file, this.files, this.root)
    return linkTarget ? [file, linkTarget, ...elsewhere] : [file, ...elsewhere]
  }

  /** @internal Every entry that the guards must judge for a target. */
  placesOf({ file, origin }: Target): FileEntry[] {
    const places = this.aliasesOf(file)
    return origin ? [...places, ...this.aliasesOf(origin)] : places
  }

  /** @internal The URL paths of a target: the one asked for, and the others that lead to its file. */
  pathsOf(target: Target): string[] {
    if (target.root === undefined) return [target.path]
    const pathsOfPlace = (file: FileEntry): string[] =>
      [...(file.root === this.root ? [file.name] : []), ...this.furtherRoots.urlNamesOf(file)]
        .filter((name) => name !== '')
        .map((name) => this.mountIn(target.path) + name + (file.kind === 'folder' ? '/' : ''))
    const others = [target.filePath, ...this.placesOf(target).flatMap(pathsOfPlace)].filter(
      (path) => path !== `${target.path}/` && `${path}/` !== target.path,
    )
    return [...new Set([target.path, ...others])]
  }

  /** @internal These methods mean the folder or name itself, so no index file or fallback stands in. */
  claimMethods(methods: readonly string[]): void {
    for (const method of methods) this.#claimedMethods.add(method)
    this.acceptMethods(methods)
  }

  /** @internal */
  takesStandIns(method: string): boolean {
    return !this.#claimedMethods.has(method)
  }

  /** Writes a line that belongs to no request to the error log. */
  report(message: string): void {
    this.scope.log.error(message)
    for (const write of this.pipeline.report) write(undefined, message)
  }

  /** @internal Case is ignored, because a router or a disk may ignore it. */
  contains(path: string): boolean {
    const names = path.split('/', this.#mountNames.length + 1).slice(1)
    return this.#mountNames.every((name, index) => {
      const given = names[index]
      return given !== undefined && (name.includes(':') || name === folded(given))
    })
  }

  /** @internal Whether a request for this path would come here, and not to another route or site. */
  owns(method: string, path: string): boolean {
    return this.#routes?.owns(method, path) ?? false
  }

  /** @internal Whether somebody else gets a request that we have no answer to. */
  passesMissesOn(visit: Visit): boolean {
    return (
      outerApps.get(visit.request.raw)?.next !== undefined || this.#routes?.nextPlace(visit) !== undefined
    )
  }

  /** @internal */
  get hasOwnPrefix(): boolean {
    return this.#prefix !== ''
  }

  /** @internal Where a URL path leads before any map step. */
  targetOf(path: string): Target {
    return new Target(path, this.files, this.#settings.root, this.localPath(path))
  }

  /** @internal */
  get pipeline(): Pipeline {
    return (this.compiled ??= this.#application.pipelineAt(this.scope, this))
  }

  /** @internal */
  stepsOf<P extends Phase>(phase: P, isServing: boolean): NamedStep<P>[] {
    const steps = isServing ? [...this.#steps, ...this.#coreSteps()] : this.#steps
    return steps.filter((step): step is NamedStep<P> => step.phase === phase)
  }

  #coreSteps(): NamedStep[] {
    const offered = CLASSIC_INDEX_FILES.filter((name) => this.#offeredIndexFiles.has(name))
    const { indexFiles = offered } = this.#settings
    const steps: NamedStep[] = [
      { phase: 'map', name: 'index-file', run: mapIndexFile(this, indexFiles) },
      { phase: 'conceal', name: 'secrets', run: hidesSecrets },
      { phase: 'respond', name: 'folder-redirect', run: redirectToFolder },
    ]
    if (this.hidesSensitiveFiles)
      steps.push({ phase: 'conceal', name: 'sensitive-files', run: hidesSensitiveFiles })
    return steps
  }

  #missingRoot(): Error | undefined {
    const needy = this.#steps.find(({ phase }) => phase === 'map' || phase === 'respond')
    if (!needy || this.#settings.root !== undefined) return undefined
    return new ConfigError(
      `${needy.name} has no folder at "${this.mount}/": give a root to it, or to a plugin with the same scope and prefix`,
    )
  }
}

/** The site of a scope and prefix. The first call creates it; each call adds its options to it. */
export function siteOf(scope: FastifyInstance, options: SiteOptions = {}): Site {
  return Site.of(scope, options)
}
