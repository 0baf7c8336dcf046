import { METHODS } from 'node:http'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { ConfigError } from '../errors/index.js'
import { FileStore } from '../files/index.js'
import { hostOf, pathBelow } from '../http/index.js'
import { Aliases } from './aliases.js'
import { Application } from './application.js'
import type { NamedStep, Phase, Pipeline, Routes, Site, StepOptions, Steps } from './contract.js'
import { PHASES } from './phases.js'
import { onHeader, Recording } from './recording.js'
import { SiteRoutes } from './routing/routes.js'
import { sharedRoutes, type SubsiteAddress, Subsites } from './routing/subsites.js'
import { DEFAULT_SETTINGS, mergeSettings, type Settings, type SiteOptions } from './settings.js'
import { Substitutes } from './substitutes.js'
import { Target } from './target.js'

const sitesByScope = new WeakMap<FastifyInstance, MountedSite[]>()

class MountedSite implements Site {
  readonly mount: string
  readonly scope: FastifyInstance
  readonly settings: Settings = {}
  readonly steps: NamedStep[] = []
  readonly parent: MountedSite | undefined
  readonly routes: Routes
  readonly aliases = new Aliases(this)
  readonly substitutes = new Substitutes(this.settings)
  isDryRun = false
  subsites: Subsites | undefined
  /** Those that Fastify knows. A subsite shares its parent's. */
  readonly #topRoutes: SiteRoutes
  readonly #mountDepth: number
  readonly #application: Application
  /** Subsites with the same settings share one, so that the cache does not grow with their number. */
  readonly #stores: Map<string, FileStore>
  #files: FileStore | undefined

  constructor(scope: FastifyInstance, prefix: string, parent?: MountedSite) {
    this.scope = scope
    this.parent = parent
    this.mount = (parent?.mount ?? scope.prefix.replace(/\/$/, '')) + prefix
    this.#stores = parent ? parent.#stores : new Map<string, FileStore>()
    this.#mountDepth = this.mount.split('/').length - 1
    this.#application = Application.of(scope)
    this.#application.sites.push(this)
    sitesByScope.set(scope, [...(sitesByScope.get(scope) ?? []), this])
    this.#topRoutes = parent ? parent.#topRoutes : new SiteRoutes(this, this.#application, prefix)
    this.routes = parent
      ? sharedRoutes(this.#topRoutes, this, () => this.#application.isStandalone)
      : this.#topRoutes
    scope.addHook('onReady', (done) => done(this.#missingRoot() ?? this.#missingNeighbour()))
  }

  configure(options: SiteOptions): void {
    if (!mergeSettings(this.settings, options)) return
    this.#files = undefined
    this.#application.forgetPipelines()
  }

  add<P extends Phase>(phase: P, name: string, run: Steps[P], options: StepOptions = {}): void {
    if (!Object.hasOwn(PHASES, phase))
      throw new ConfigError(`there is no phase "${phase}"; the phases are ${Object.keys(PHASES).join(', ')}`)
    if (options.before !== undefined && options.after !== undefined)
      throw new ConfigError(`the step "${name}" may have before or after, not both`)
    this.steps.push({ ...options, phase, name, run })
    this.#application.forgetPipelines()
    if (phase === 'handle' || phase === 'respond') this.acceptMethods(this.scope.supportedMethods)
    else if (phase === 'observe' || phase === 'admit' || phase === 'authorize')
      this.#application.guardRoutesOf(this.routes.scope)
  }

  acceptMethods(methods: readonly string[]): void {
    this.routes.add(methods)
  }

  addSecret(file: string): void {
    this.#application.secrets.add(file)
  }

  get files(): FileStore {
    if (this.#files) return this.#files
    const { followSymlinks, cacheMs, cacheSize } = { ...DEFAULT_SETTINGS, ...this.settings }
    const { secrets, metrics } = this.#application
    const key = `${followSymlinks} ${cacheMs} ${cacheSize}`
    this.#files =
      this.#stores.get(key) ?? new FileStore({ followSymlinks, cacheMs, cacheSize }, secrets, metrics)
    this.#stores.set(key, this.#files)
    return this.#files
  }

  get root(): string | undefined {
    return this.settings.root
  }

  get hidesSensitiveFiles(): boolean {
    return this.settings.hideSensitiveFiles ?? DEFAULT_SETTINGS.hideSensitiveFiles
  }

  get hasPlainFiles(): boolean {
    return this.settings.plainFiles === true
  }

  get pipeline(): Pipeline {
    return this.#application.pipelineOf(this)
  }

  localPath(path: string): string {
    return this.mount === '' ? path : pathBelow(path, this.#mountDepth)
  }

  siteFor(request: Pick<FastifyRequest, 'host'>, path: string): Site {
    const { subsites } = this
    if (!subsites) return this
    const find = (host = ''): Site => subsites.find(hostOf({ host }).hostname, this.localPath(path)) ?? this
    Recording.current?.dependOn(onHeader('host', find))
    return find(request.host)
  }

  mountIn(path: string): string {
    return path.slice(0, path.length - this.localPath(path).length)
  }

  targetOf(path: string): Target {
    return new Target(path, this.files, this.root, this.localPath(path))
  }

  report(message: string): void {
    this.scope.log.error(message)
    for (const write of this.pipeline.report) write(undefined, message)
  }

  #missingRoot(): Error | undefined {
    const needy = this.steps.find(({ phase }) => phase === 'map' || phase === 'respond')
    if (!needy || this.root !== undefined) return undefined
    return new ConfigError(
      `${needy.name} has no folder at "${this.mount}/": give a root to it, or to a plugin with the same scope and prefix`,
    )
  }

  #missingNeighbour(): Error | undefined {
    // A responder ahead of hiding would answer for secrets.
    const usable = (names: readonly string[]): string[] =>
      names.slice(names.indexOf('conceal') + 1).filter((each) => each !== '*')
    for (const { phase, name, before, after: neighbour = before } of this.steps) {
      if (neighbour === undefined || usable(PHASES[phase].order).includes(neighbour)) continue
      const all = this.#application.sites.flatMap(({ steps }) => steps)
      const names = [
        ...PHASES[phase].order,
        ...all.flatMap((step) => (step.phase === phase && step.name !== name ? step.name : [])),
      ]
      const known = usable(names)
      if (!known.includes(neighbour))
        return new ConfigError(
          `${name}: there is no step "${neighbour}" in ${phase}; the steps are ${[...new Set(known)].join(', ')}`,
        )
    }
    return undefined
  }
}

/** The site of a scope and prefix. The first call creates it; each call adds its options to it. */
export function siteOf(scope: FastifyInstance, options: SiteOptions = {}): Site {
  const prefix = `/${options.prefix ?? ''}`.replace(/\/+/g, '/').replace(/\/$/, '')
  const mount = scope.prefix.replace(/\/$/, '') + prefix
  const known = sitesByScope.get(scope)?.find((site) => site.mount === mount)
  const site = known ?? new MountedSite(scope, prefix)
  site.configure(options)
  return site
}

/** Gives a part of a site's requests to a new site, whose plugins `fill` registers in the scope that it is given. */
export async function addSubsite(
  parent: Site,
  address: SubsiteAddress,
  fill: (scope: FastifyInstance) => Promise<void>,
): Promise<void> {
  if (!(parent instanceof MountedSite)) throw new TypeError('a subsite needs a site from siteOf')
  const subsites = (parent.subsites ??= new Subsites())
  // Routes that were declared later would lie in the scope of one subsite.
  parent.acceptMethods(METHODS.filter((method) => method !== 'CONNECT'))
  await parent.scope.register(async function meerkatSubsite(scope) {
    subsites.add(new MountedSite(scope, address.prefix, parent), address)
    await fill(scope)
  })
}
