import type { FastifyInstance, FastifyReply } from 'fastify'
import { Application } from './application.js'
import {
  concealTarget,
  hidesSecrets,
  hidesSensitiveFiles,
  mapIndexFile,
  redirectToFolder,
} from './core-steps.js'
import { ConfigError } from './errors.js'
import type { FileEntry } from './files/entry.js'
import { FurtherRoots } from './files/roots.js'
import { FileStore } from './files/store.js'
import { outerApps } from './outer-app.js'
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
import { isBelow, pathBelow } from './url-path.js'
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
  readonly #mountDepth: number
  readonly #application: Application
  readonly #settings: Settings = {}
  readonly #steps: NamedStep[] = []
  readonly #offeredIndexFiles = new Set<string>()
  readonly #claimedMethods = new Map<string, (standIn: FileEntry) => boolean>()
  #routes: SiteRoutes | undefined
  #files: FileStore | undefined
  #indexFiles: readonly string[] | undefined
  /** @internal */
  compiled: Pipeline | undefined

  private constructor(scope: FastifyInstance, prefix: string) {
    this.scope = scope
    this.mount = scope.prefix.replace(/\/$/, '') + prefix
    this.#prefix = prefix
    this.#mountDepth = this.mount.split('/').length - 1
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
      site.#indexFiles = undefined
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
    this.#indexFiles = undefined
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
    return this.mount === '' ? path : pathBelow(path, this.#mountDepth)
  }

  /** @internal The mount prefix as a URL path has it, with any parameters filled in. */
  mountIn(path: string): string {
    return path.slice(0, path.length - this.localPath(path).length)
  }

  /** @internal The file, where its links lead, its place below each other root, and the file that it is a copy of. Guards judge them all. */
  aliasesOf(file: FileEntry): FileEntry[] {
    const linkTarget = this.files.linkTargetOf(file)
    const elsewhere = this.furtherRoots.placesOf(file, this.files, this.root)
    const aliases = linkTarget ? [file, linkTarget, ...elsewhere] : [file, ...elsewhere]
    for (let at = aliases.length - 1; at >= 0; at--) {
      const original = this.files.originalOf(aliases[at] as FileEntry)
      if (original) aliases.push(original)
    }
    return aliases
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

  /** @internal These methods mean the folder or name itself, so only an index file or fallback that is `except` stands in. */
  claimMethods(methods: readonly string[], except: (standIn: FileEntry) => boolean = () => false): void {
    for (const method of methods) this.#claimedMethods.set(method, except)
    this.acceptMethods(methods)
  }

  /** @internal */
  isClaimed(method: string): boolean {
    return this.#claimedMethods.has(method)
  }

  /** @internal */
  takesStandIn(method: string, standIn: FileEntry): boolean {
    return this.#claimedMethods.get(method)?.(standIn) ?? true
  }

  /** @internal */
  get indexFiles(): readonly string[] {
    return (this.#indexFiles ??=
      this.#settings.indexFiles ?? CLASSIC_INDEX_FILES.filter((name) => this.#offeredIndexFiles.has(name)))
  }

  /** @internal A step of the user's might. */
  get answersFolders(): boolean {
    return this.#steps.some(
      ({ phase, name }) =>
        phase === 'respond' && (name === 'directory-listing' || !PHASES.respond.order.includes(name)),
    )
  }

  /** @internal It has no use for any method but GET and HEAD. */
  get onlyServesFiles(): boolean {
    return this.#steps.every(
      ({ phase, name }) =>
        phase !== 'handle' && (phase !== 'respond' || name === 'static' || name === 'directory-listing'),
    )
  }

  /** Writes a line that belongs to no request to the error log. */
  report(message: string): void {
    this.scope.log.error(message)
    for (const write of this.pipeline.report) write(undefined, message)
  }

  /** @internal */
  contains(path: string): boolean {
    return isBelow(this.mount, path)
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

  /** @internal Whether what we can only refuse is better left unanswered. A server of our own has nobody else. */
  leavesMissesToHost(visit: Visit): boolean {
    return !this.#application.isStandalone || this.passesMissesOn(visit)
  }

  /** @internal Says whether it did. */
  routeToNotFoundHandler(reply: FastifyReply): boolean {
    return !this.#application.isStandalone && this.#routes?.routeToNotFoundHandler(reply) === true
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
    const steps: NamedStep[] = [
      { phase: 'map', name: 'index-file', run: mapIndexFile(this) },
      { phase: 'conceal', name: 'secrets', run: hidesSecrets },
      { phase: 'respond', name: 'conceal', run: concealTarget },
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
