import type { FastifyInstance } from 'fastify'
import { guard } from './dispatch.js'
import { keepTicksFast } from './fast-ticks.js'
import { Secrets } from './files/secrets.js'
import { compilePipeline, type Pipeline } from './pipeline.js'
import { OWN_ROUTE } from './routes.js'
import type { Site } from './site.js'
import { Visit } from './visit.js'

keepTicksFast()

const applications = new WeakMap<object, Application>()

/** Fastify makes each child scope an object that inherits from its parent. */
function encloses(outer: FastifyInstance, inner: FastifyInstance): boolean {
  return outer === inner || Object.prototype.isPrototypeOf.call(outer, inner)
}

/** What all the sites of one Fastify application share. */
export class Application {
  readonly secrets = new Secrets()
  readonly sites: Site[] = []
  /** A server of our own, as opposed to a host's application. */
  isStandalone = false
  readonly #guardedScopes = new Set<FastifyInstance>()
  readonly #hostPipelines = new Map<FastifyInstance, Pipeline>()

  static of({ server }: FastifyInstance): Application {
    const application = applications.get(server) ?? new Application()
    applications.set(server, application)
    return application
  }

  pipelineAt(scope: FastifyInstance, own?: Site): Pipeline {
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
    scope.addHook('onRequest', (request, reply, done) => {
      // The first of our hooks runs the steps of every scope around the route, in phase order.
      if (Visit.of(request)?.request === request) {
        done()
        return
      }
      const own = (request as { [OWN_ROUTE]?: Site })[OWN_ROUTE]
      guard(request, reply, own?.pipeline ?? this.hostPipeline(request.server), own !== undefined, done)
    })
  }

  /** One that was compiled early, as for a log line at start-up, would lack the guards registered since. */
  forgetPipelines(): void {
    this.#hostPipelines.clear()
    for (const site of this.sites) site.compiled = undefined
  }

  hostPipeline(scope: FastifyInstance): Pipeline {
    let pipeline = this.#hostPipelines.get(scope)
    if (!pipeline) this.#hostPipelines.set(scope, (pipeline = this.pipelineAt(scope)))
    return pipeline
  }
}
