import type { FastifyInstance, onRequestHookHandler } from 'fastify'
import { Secrets } from '../files/index.js'
import { encloses, keepTicksFast } from '../platform/index.js'
import { Metrics } from '../state/index.js'
import type { Pipeline, Site } from './contract.js'
import { guard } from './dispatch.js'
import { compilePipeline } from './pipeline.js'
import { visitOf } from './visit.js'

keepTicksFast()

/** The request decorator by which our routes name their site. */
export const OWN_ROUTE = Symbol('meerkat.ownRoute')

const applications = new WeakMap<object, Application>()

/** What all the sites of one Fastify application share. */
export class Application {
  readonly secrets = new Secrets()
  readonly sites: Site[] = []
  /** How many sites have routes at each mount. */
  readonly layerCounts = new Map<string, number>()
  /** Work that may outlast its response. After a reload, the old application stays until none is busy. */
  readonly backgroundWork: { readonly isBusy: boolean }[] = []
  /** A server of our own, as opposed to a host's application. */
  isStandalone = false
  /** A server of our own then keeps its ports open until the requests in progress are done. */
  answersWhileDraining = false
  /** A server of our own puts in those that outlast a reload. */
  metrics = new Metrics()
  readonly declaredHooks = new WeakSet<object>()
  readonly #guardedScopes = new Set<FastifyInstance>()
  /** By the site, or for the host's routes by their scope. */
  readonly #pipelines = new Map<Site | FastifyInstance, Pipeline>()

  static of({ server }: FastifyInstance): Application {
    const application = applications.get(server) ?? new Application()
    applications.set(server, application)
    return application
  }

  #compile(scope: FastifyInstance, own?: Site): Pipeline {
    const around = this.sites.filter((site) => encloses(site.scope, scope))
    const depth = (site: Site): number => around.filter((other) => encloses(other.scope, site.scope)).length
    const outermostFirst = around.toSorted((a, b) => depth(a) - depth(b) || a.mount.length - b.mount.length)
    const { routerOptions, useSemicolonDelimiter } = scope.initialConfig
    const router: Partial<Record<string, unknown>> | undefined = routerOptions
    return compilePipeline(
      outermostFirst,
      own,
      router?.useSemicolonDelimiter === true || useSemicolonDelimiter === true,
    )
  }

  /** Puts the guards in front of the host's routes. A scope without guards gets no hook and pays nothing. */
  guardRoutesOf(scope: FastifyInstance): void {
    if (this.#guardedScopes.has(scope)) return
    this.#guardedScopes.add(scope)
    scope.addHook(
      'onRequest',
      this.declareHook<onRequestHookHandler>((request, reply, done) => {
        // The first of our hooks runs the steps of every scope around the route, in phase order.
        if (visitOf(request)?.request === request) {
          done()
          return
        }
        const own = (request as { [OWN_ROUTE]?: Site })[OWN_ROUTE]
        guard(request, reply, own?.pipeline ?? this.#pipelineAt(request.server), own !== undefined, done)
      }),
    )
  }

  /** For a Fastify hook of ours that does nothing to an answer beyond what the steps have declared. */
  declareHook<Hook extends object>(hook: Hook): Hook {
    this.declaredHooks.add(hook)
    return hook
  }

  /** One that was compiled early, as for a log line at start-up, would lack the guards registered since. */
  forgetPipelines(): void {
    this.#pipelines.clear()
  }

  pipelineOf(site: Site): Pipeline {
    return this.#pipelineAt(site.scope, site)
  }

  #pipelineAt(scope: FastifyInstance, own?: Site): Pipeline {
    let pipeline = this.#pipelines.get(own ?? scope)
    if (!pipeline) this.#pipelines.set(own ?? scope, (pipeline = this.#compile(scope, own)))
    return pipeline
  }
}
