import type { IncomingMessage } from 'node:http'
import { isDeepStrictEqual } from 'node:util'
import type { FastifyInstance, FastifyPluginAsync, FastifyReply, FastifyRequest, RouteOptions } from 'fastify'
import {
  acceptAnyBody,
  declaredLength,
  encodePath,
  hasDecodedBody,
  isBelow,
  notFound,
  outerApps,
  parseRequestUrl,
} from '../../http/index.js'
import { notFoundPrefixesOf, restoreOriginalUrl } from '../../platform/index.js'
import { type Application, OWN_ROUTE } from '../application.js'
import type { Routes, Site, Visit } from '../contract.js'
import { fail, guard, serve } from '../dispatch.js'
import { visitOf } from '../visit.js'

// Fastify allows one route for each URL and set of constraints. With a constraint of their own, our wildcards
// live beside the host's `GET /*` and beside each other. Its value is a layer: the sites at one URL are the
// layers 0, 1 and so on, and a miss goes from each to the next, and last to the host.
export const LAYER_CONSTRAINT = 'meerkat'
const LAYER = Symbol.for('meerkat.layer')
const HOST_LAYER = 'host'

/** Keeps a route out of generated API docs. */
const UNDOCUMENTED: object = { hide: true }

type Strategy = Parameters<FastifyInstance['addConstraintStrategy']>[0]
type LayeredRequest = IncomingMessage & { [LAYER]?: string }
type Params = Partial<Record<string, string>>

const layerStrategy: Strategy = {
  name: LAYER_CONSTRAINT,
  storage() {
    const handlers = new Map<unknown, Parameters<ReturnType<Strategy['storage']>['set']>[1]>()
    return {
      get: (layer) => handlers.get(layer) ?? null,
      set: (layer, handler) => void handlers.set(layer, handler),
    }
  },
  deriveConstraint: (request) => (request as LayeredRequest)[LAYER] ?? '0',
}

const isBodiless = (method: string): boolean => method === 'GET' || method === 'HEAD'

export class SiteRoutes implements Routes {
  readonly scope: FastifyInstance
  readonly #scopes: FastifyInstance[] = []
  readonly #extensions = new Map<unknown, (scope: FastifyInstance) => unknown>()
  readonly #site: Site
  readonly #application: Application
  readonly #prefix: string
  readonly #methods = new Set<string>()
  #layer = 0
  #notFoundPrefixes: string[] | undefined

  constructor(site: Site, application: Application, prefix: string) {
    this.scope = site.scope
    this.#site = site
    this.#application = application
    this.#prefix = prefix
  }

  add(methods: readonly string[]): void {
    const { scope, mount } = this.#site
    const added = methods.filter((name) => !this.#methods.has(name))
    if (added.length === 0) return
    if (this.#methods.size === 0) {
      this.#layer = this.#application.layerCounts.get(mount) ?? 0
      this.#application.layerCounts.set(mount, this.#layer + 1)
      if (!scope.hasConstraintStrategy(LAYER_CONSTRAINT)) scope.addConstraintStrategy(layerStrategy)
    }
    for (const name of added) {
      this.#methods.add(name)
      if (!scope.supportedMethods.includes(name)) scope.addHttpMethod(name, { hasBody: true })
    }
    // A child scope keeps our body handling away from the host's routes.
    void scope.register((child, _options, done) => {
      this.#declare(child, added)
      done()
    })
  }

  async extend<Options extends object>(
    plugin: (scope: FastifyInstance, options: Options) => unknown,
    options: Options,
  ): Promise<void> {
    if (this.#extensions.has(plugin)) return
    this.#extensions.set(plugin, (scope) => scope.register(plugin as FastifyPluginAsync, options))
    // `register` on a scope that has loaded would put the plugin in whichever scope is loading now.
    for (const scope of this.#scopes) await plugin(scope, options)
  }

  #declare(child: FastifyInstance, methods: readonly string[]): void {
    for (const extend of this.#extensions.values()) extend(child)
    this.#scopes.push(child.decorateRequest(OWN_ROUTE, { getter: () => this.#site }))
    const bodyHooks = acceptAnyBody(child)
    const [bodiless, withBody] = [methods.filter(isBodiless), methods.filter((name) => !isBodiless(name))]
    const endsInSlash = child.prefix.endsWith('/')
    const base = endsInSlash ? `/${this.#prefix}`.replace('//', '/').replace(/\/$/, '') : this.#prefix
    const reachesBareMount = this.#site.mount !== '' && (base !== '' || !endsInSlash)
    for (const url of reachesBareMount ? [base, `${base}/*`] : [`${base}/*`]) {
      const route: Omit<RouteOptions, 'method'> = {
        url,
        constraints: { [LAYER_CONSTRAINT]: String(this.#layer) },
        exposeHeadRoute: false,
        schema: UNDOCUMENTED,
        onRequest: (request, reply, next) => this.#enter(request, reply, next),
        handler: (request) => this.#serve(visitOf(request) as Visit),
      }
      if (bodiless.length > 0) child.route({ ...route, method: bodiless })
      if (withBody.length > 0) child.route({ ...route, method: withBody, ...bodyHooks })
    }
  }

  #enter(request: FastifyRequest, reply: FastifyReply, next: () => void): void {
    const proceed = isBodiless(request.method)
      ? next
      : (): void => this.#yieldOrProceed(visitOf(request) as Visit, next)
    if (visitOf(request)?.request === request) proceed()
    else guard(request, reply, this.#site.pipeline, true, proceed)
  }

  /** Before any hook can start on the body, so that the host's route gets it whole. */
  #yieldOrProceed(visit: Visit, proceed: () => void): void {
    const isHosts = visit.site === this.#site && this.#onlyReads() && this.#hostHasWildcard(visit)
    if (!isHosts || !this.#handOver(visit)) proceed()
  }

  #onlyReads(): boolean {
    return this.#site.steps.every(
      ({ phase, onlyReads }) => onlyReads ?? (phase !== 'handle' && phase !== 'respond'),
    )
  }

  #serve(visit: Visit): void {
    const { path, fault, irregular } = visit.url
    const { site = this.#site } = visit
    if (fault) fail(visit, fault)
    else if (irregular && !this.#ownsCanonicalPath(visit)) fail(visit, notFound())
    else if (site.parent) serve(visit, site.targetOf(path), () => false)
    else if (site.localPath(path) === '' && this.#hostHas(visit, site.mount))
      this.#reroute(visit.reply, HOST_LAYER)
    else serve(visit, site.targetOf(path), this.#handOver)
  }

  /** `/x/../admin/a` must not get round the route or site that guards `/admin/a`. */
  #ownsCanonicalPath({ request, url }: Visit): boolean {
    return (
      `${url.routedPath}/`.startsWith(`${this.#site.mountIn(url.path)}/`) &&
      this.#reaches(request.method, url.path)
    )
  }

  owns(request: FastifyRequest, path: string, method?: string): boolean {
    return this.siteAt(request, path, method) === this.#site
  }

  /** The site or subsite that these routes would give such a request to. */
  siteAt(request: FastifyRequest, path: string, method = request.method): Site | undefined {
    return this.#reaches(method, path) ? this.#site.siteFor(request, path) : undefined
  }

  #reaches(method: string, path: string): boolean {
    if (this.#methods.size === 0 || !isBelow(this.#site.mount, path)) return false
    // What the `*` takes tells at which mount the route is.
    const rest = this.#paramsAt(method, encodePath(path), String(this.#layer))?.['*']
    const trimmed = (text: string): string => text.replace(/^\/|\/$/g, '')
    return trimmed(rest ?? '') === trimmed(this.#site.localPath(path))
  }

  isHostRoute(url: string): boolean {
    const hosts = this.#paramsAt('GET', url, HOST_LAYER)
    if (!hosts || !isDeepStrictEqual(hosts, this.#paramsAt('GET', url, '0'))) return false
    // A wildcard of the host at the site's own mount gets only what the site leaves.
    return hosts['*'] !== this.#site.localPath(parseRequestUrl(url).routedPath).slice(1)
  }

  passesMissesOn(visit: Visit): boolean {
    return outerApps.get(visit.request.raw)?.next !== undefined || this.#nextLayer(visit) !== undefined
  }

  leavesMissesToHost(visit: Visit): boolean {
    return !this.#application.isStandalone || this.passesMissesOn(visit)
  }

  /** `callNotFound` knows only the handler of our own scope, and parses no body for it. */
  sendToNotFound(reply: FastifyReply): void {
    const { request } = reply
    const { url } = visitOf(request) as Visit
    const { scope } = this.#site
    const ownLength = scope.prefix.replace(/\/$/, '').length
    const needsRouting = (this.#notFoundPrefixes ??= this.#application.isStandalone
      ? []
      : notFoundPrefixesOf(scope)).some(
      (prefix) => isBelow(prefix, url.path) && (prefix.length > ownLength || declaredLength(request) !== 0),
    )
    const isIntact = !request.raw.readableDidRead && !hasDecodedBody(request) && !url.irregular && !url.fault
    if (
      needsRouting &&
      isIntact &&
      !this.#paramsAt(request.method, request.url, HOST_LAYER, request.headers.host)
    )
      this.#reroute(reply, HOST_LAYER)
    else reply.callNotFound()
  }

  #paramsAt(method: string, url: string, layer: string, host?: string): Params | undefined {
    // Fastify's type leaves out the null that it gives for no route.
    const route = this.#site.scope.findRoute({
      method,
      url,
      constraints: { [LAYER_CONSTRAINT]: layer, host },
    }) as {
      params: Params
    } | null
    return route?.params
  }

  #hostHas({ request: { method } }: Visit, url: string): boolean {
    return this.#site.scope.hasRoute({ method, url })
  }

  /** A wildcard above our mount gets no GET that we miss, as with @fastify/static, which takes no other method. */
  #hostHasWildcard(visit: Visit): boolean {
    const { method, url, headers } = visit.request
    const rest = this.#paramsAt(method, url, HOST_LAYER, headers.host)?.['*']
    if (rest !== undefined && !isBodiless(method) && this.#onlyReads()) return true
    return (
      rest === this.#site.localPath(visit.url.routedPath).slice(1) ||
      this.#hostHas(visit, `${this.#site.mount}/*`)
    )
  }

  #nextLayer(visit: Visit): string | undefined {
    // Another route would find the body gone.
    if (hasDecodedBody(visit.request)) return undefined
    const next = String(this.#layer + 1)
    const route = {
      method: visit.request.method,
      url: `${this.#site.mount}/*`,
      constraints: { [LAYER_CONSTRAINT]: next },
    }
    if (this.#site.scope.hasRoute(route)) return next
    return this.#hostHasWildcard(visit) ? HOST_LAYER : undefined
  }

  readonly #handOver = (visit: Visit): boolean => {
    const layer = this.#nextLayer(visit)
    if (layer !== undefined) this.#reroute(visit.reply, layer)
    return layer !== undefined
  }

  #reroute(reply: FastifyReply, layer: string): void {
    const raw: LayeredRequest = reply.request.raw
    raw[LAYER] = layer
    restoreOriginalUrl(raw)
    reply.hijack()
    this.#site.scope.routing(raw, reply.raw)
  }
}
