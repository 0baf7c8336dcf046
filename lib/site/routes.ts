import type { IncomingMessage } from 'node:http'
import type { FastifyInstance, FastifyReply, FastifyRequest, RouteOptions } from 'fastify'
import { acceptAnyBody } from './any-content-type.js'
import { fail, guard, serve } from './dispatch.js'
import { notFound } from './errors.js'
import type { Site } from './site.js'
import { encodePath, isBelow } from './url-path.js'
import { Visit } from './visit.js'
import { notFoundPrefixesOf } from './further-servers.js'
import { declaredLength, hasDecodedBody } from './request-body.js'

// Fastify allows one route for each URL and set of constraints. With a constraint of their own, our
// wildcards live beside the host's `GET /*` or `OPTIONS *`, and beside each other.
export const CONSTRAINT = 'meerkat'
const PLACE = Symbol.for('meerkat.place')
export const HOST_PLACE = 'host'

/** Keeps a route out of generated API docs. */
const UNDOCUMENTED: object = { hide: true }

export const OWN_ROUTE = Symbol('meerkat.ownRoute')

type Strategy = Parameters<FastifyInstance['addConstraintStrategy']>[0]
type PlacedRequest = IncomingMessage & { [PLACE]?: string; originalUrl?: string }

const placeStrategy: Strategy = {
  name: CONSTRAINT,
  storage() {
    const handlers = new Map<unknown, Parameters<ReturnType<Strategy['storage']>['set']>[1]>()
    return {
      get: (place) => handlers.get(place) ?? null,
      set: (place, handler) => void handlers.set(place, handler),
    }
  },
  deriveConstraint: (request) => (request as PlacedRequest)[PLACE] ?? '0',
}

/** The routes of one site. `place` counts the sites that took the same URL before it. */
export class SiteRoutes {
  readonly #site: Site
  readonly #scope: FastifyInstance
  readonly #place: number
  readonly #methods = new Set<string>()
  #notFoundPrefixes: string[] | undefined

  constructor(site: Site, scope: FastifyInstance, place: number) {
    this.#site = site
    this.#scope = scope
    this.#place = place
    if (!scope.hasConstraintStrategy(CONSTRAINT)) scope.addConstraintStrategy(placeStrategy)
  }

  add(methods: readonly string[], prefix: string): void {
    const method = methods.filter((name) => !this.#methods.has(name))
    if (method.length === 0) return
    for (const name of method) {
      this.#methods.add(name)
      if (!this.#scope.supportedMethods.includes(name)) this.#scope.addHttpMethod(name, { hasBody: true })
    }
    const bodiless: string[] = method.filter((name) => name === 'GET' || name === 'HEAD')
    const withBody = method.filter((name) => !bodiless.includes(name))
    // A child scope keeps our body handling away from the host's routes.
    void this.#scope.register((routes, _options, done) => {
      routes.decorateRequest(OWN_ROUTE, { getter: () => this.#site })
      const bodyHooks = acceptAnyBody(routes)
      const base = routes.prefix.endsWith('/') ? `/${prefix}`.replace('//', '/').replace(/\/$/, '') : prefix
      const reachesBareMount = this.#site.mount !== '' && (base !== '' || !routes.prefix.endsWith('/'))
      for (const url of reachesBareMount ? [base, `${base}/*`] : [`${base}/*`]) {
        const route: Omit<RouteOptions, 'method'> = {
          url,
          constraints: { [CONSTRAINT]: String(this.#place) },
          exposeHeadRoute: false,
          schema: UNDOCUMENTED,
          onRequest: (request, reply, next) => this.#enter(request, reply, next),
          handler: (request) => this.#serve(request),
        }
        if (bodiless.length > 0) routes.route({ ...route, method: bodiless })
        if (withBody.length > 0) routes.route({ ...route, method: withBody, ...bodyHooks })
      }
      done()
    })
  }

  #enter(request: FastifyRequest, reply: FastifyReply, next: () => void): void {
    const proceed =
      request.method === 'GET' || request.method === 'HEAD'
        ? next
        : (): void => this.#yieldOrProceed(request, next)
    if (Visit.of(request)?.request === request) proceed()
    else guard(request, reply, this.#site.pipeline, true, proceed)
  }

  /** Before any hook can start on the body, so that the host's route gets it whole. */
  #yieldOrProceed(request: FastifyRequest, proceed: () => void): void {
    const visit = Visit.of(request) as Visit
    const isHosts = this.#site.onlyServesFiles && this.#hostHasWildcard(visit)
    if (!isHosts || !this.#handOver(visit)) proceed()
  }

  #serve(request: FastifyRequest): void {
    const visit = Visit.of(request) as Visit
    const { path, fault, irregular } = visit.url
    const site = this.#site
    if (fault) fail(visit, fault)
    else if (irregular && !this.#ownsCanonicalPath(visit)) fail(visit, notFound())
    else if (site.localPath(path) === '' && this.#hostHas(request, site.mount))
      this.#reroute(visit.reply, HOST_PLACE)
    else serve(visit, site.targetOf(path), this.#handOver)
  }

  /** `/x/../admin/a` must not get round the route or site that guards `/admin/a`. */
  #ownsCanonicalPath({ request, url }: Visit): boolean {
    return (
      `${url.routedPath}/`.startsWith(`${this.#site.mountIn(url.path)}/`) &&
      this.owns(request.method, url.path)
    )
  }

  /** Whether a request for this canonical path would come to us. */
  owns(method: string, path: string): boolean {
    if (!this.#site.contains(path)) return false
    const rest = this.#wildcardAt(method, encodePath(path), { [CONSTRAINT]: String(this.#place) })
    const trimmed = (text: string): string => text.replace(/^\/|\/$/g, '')
    return trimmed(rest ?? '') === trimmed(this.#site.localPath(path))
  }

  /** What the `*` of the route for a URL would take. It tells at which mount that route is. */
  #wildcardAt(
    method: string,
    url: string,
    constraints: Record<string, string | undefined>,
  ): string | undefined {
    // Fastify's type leaves out the null that it gives for no route.
    const route = this.#scope.findRoute({ method, url, constraints }) as {
      params: Partial<Record<string, string>>
    } | null
    return route?.params['*']
  }

  #hostHas({ method }: FastifyRequest, url: string): boolean {
    return this.#scope.hasRoute({ method, url })
  }

  /** A miss goes to the next site at the same URL, or to the host's own wildcard there. */
  nextPlace(visit: Visit): string | undefined {
    // Another route would find the body gone.
    if (hasDecodedBody(visit.request)) return undefined
    const next = String(this.#place + 1)
    const route = {
      method: visit.request.method,
      url: `${this.#site.mount}/*`,
      constraints: { [CONSTRAINT]: next },
    }
    if (this.#scope.hasRoute(route)) return next
    return this.#hostHasWildcard(visit) ? HOST_PLACE : undefined
  }

  /** A wildcard above our mount gets no GET that we miss, as with @fastify/static, which takes no other method. */
  #hostHasWildcard({ request, url: { routedPath } }: Visit): boolean {
    const { method, url, headers } = request
    const rest = this.#wildcardAt(method, url, { [CONSTRAINT]: HOST_PLACE, host: headers.host })
    if (rest !== undefined && method !== 'GET' && method !== 'HEAD' && this.#site.onlyServesFiles) return true
    return (
      rest === this.#site.localPath(routedPath).slice(1) || this.#hostHas(request, `${this.#site.mount}/*`)
    )
  }

  readonly #handOver = (visit: Visit): boolean => {
    const place = this.nextPlace(visit)
    if (place !== undefined) this.#reroute(visit.reply, place)
    return place !== undefined
  }

  /** `callNotFound` knows only the handler of our own scope, and parses no body for it. */
  routeToNotFoundHandler(reply: FastifyReply): boolean {
    const { request } = reply
    const { url } = Visit.of(request) as Visit
    if (request.raw.readableDidRead || hasDecodedBody(request) || url.irregular || url.fault) return false
    const prefixes = (this.#notFoundPrefixes ??= notFoundPrefixesOf(this.#scope)).filter((prefix) =>
      isBelow(prefix, url.path),
    )
    const own = this.#scope.prefix.replace(/\/$/, '')
    const isNeeded = prefixes.some((prefix) => prefix.length > own.length || declaredLength(request) !== 0)
    const constraints = { [CONSTRAINT]: HOST_PLACE, host: request.headers.host }
    if (!isNeeded || this.#wildcardAt(request.method, request.url, constraints) !== undefined) return false
    this.#reroute(reply, HOST_PLACE)
    return true
  }

  #reroute(reply: FastifyReply, place: string): void {
    const { request } = reply
    const raw: PlacedRequest = request.raw
    raw[PLACE] = place
    // The host's `rewriteUrl` is about to run again.
    raw.url = raw.originalUrl ?? raw.url
    reply.hijack()
    this.#scope.routing(raw, reply.raw)
  }
}
