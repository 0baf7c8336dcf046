import type { FastifyInstance } from 'fastify'
import { ConfigError } from '../errors/index.js'
import { FileStore } from '../files/index.js'
import { pathBelow } from '../http/index.js'
import { Aliases } from './aliases.js'
import { Application } from './application.js'
import type { NamedStep, Phase, Pipeline, Site, StepOptions, Steps } from './contract.js'
import { PHASES } from './phases.js'
import { SiteRoutes } from './routes.js'
import { DEFAULT_SETTINGS, mergeSettings, type Settings, type SiteOptions } from './settings.js'
import { Substitutes } from './substitutes.js'
import { Target } from './target.js'

class MountedSite implements Site {
  readonly mount: string
  readonly scope: FastifyInstance
  readonly settings: Settings = {}
  readonly steps: NamedStep[] = []
  readonly routes: SiteRoutes
  readonly aliases = new Aliases(this)
  readonly substitutes = new Substitutes(this.settings)
  isDryRun = false
  readonly #mountDepth: number
  readonly #application: Application
  #files: FileStore | undefined

  constructor(scope: FastifyInstance, prefix: string) {
    this.scope = scope
    this.mount = scope.prefix.replace(/\/$/, '') + prefix
    this.#mountDepth = this.mount.split('/').length - 1
    this.#application = Application.of(scope)
    this.#application.sites.push(this)
    this.routes = new SiteRoutes(this, this.#application, prefix)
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
      this.#application.guardRoutesOf(this.scope)
  }

  acceptMethods(methods: readonly string[]): void {
    this.routes.add(methods)
  }

  addSecret(file: string): void {
    this.#application.secrets.add(file)
  }

  get files(): FileStore {
    return (this.#files ??= new FileStore(
      { ...DEFAULT_SETTINGS, ...this.settings },
      this.#application.secrets,
    ))
  }

  get root(): string | undefined {
    return this.settings.root
  }

  get hidesSensitiveFiles(): boolean {
    return this.settings.hideSensitiveFiles ?? DEFAULT_SETTINGS.hideSensitiveFiles
  }

  get pipeline(): Pipeline {
    return this.#application.pipelineOf(this)
  }

  localPath(path: string): string {
    return this.mount === '' ? path : pathBelow(path, this.#mountDepth)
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
    const all = this.#application.sites.flatMap(({ steps }) => steps)
    for (const { phase, name, before, after: neighbour = before } of this.steps) {
      const names = [
        ...PHASES[phase].order,
        ...all.flatMap((step) => (step.phase === phase && step.name !== name ? step.name : [])),
      ]
      // A responder ahead of hiding would answer for secrets.
      const known = names.slice(names.indexOf('conceal') + 1).filter((each) => each !== '*')
      if (neighbour !== undefined && !known.includes(neighbour))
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
  const known = Application.of(scope).sites.find((site) => site.scope === scope && site.mount === mount)
  const site = (known as MountedSite | undefined) ?? new MountedSite(scope, prefix)
  site.configure(options)
  return site
}
