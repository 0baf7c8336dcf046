import type { EventEmitter } from 'node:events'
import type { IncomingMessage } from 'node:http'
import type { FastifyInstance, FastifyReply } from 'fastify'

function privateMember(scope: FastifyInstance, name: string): unknown {
  for (let owner: unknown = scope; owner; owner = Object.getPrototypeOf(owner)) {
    const key = Object.getOwnPropertySymbols(owner).find(
      ({ description }) => description === `fastify.${name}`,
    )
    if (key) return Reflect.get(scope, key)
  }
  return undefined
}

/** On `localhost`, Fastify adds a server for each further address. It has no public way to reach them. */
export function onFurtherServers(scope: FastifyInstance, prepare: (server: EventEmitter) => void): void {
  scope.addHook('onListen', (done) => {
    for (const server of (privateMember(scope, 'serverBindings') ?? []) as EventEmitter[]) prepare(server)
    done()
  })
}

/** The prefixes at which the application has set a 404 handler, without a final slash. Nothing public tells. */
export function notFoundPrefixesOf(scope: FastifyInstance): string[] {
  const parent = parentOf(scope)
  if (parent) return notFoundPrefixesOf(parent)
  const within = (each: FastifyInstance): string[] => [
    ...(privateMember(each, 'canSetNotFoundHandler') === false ? [each.prefix.replace(/\/$/, '')] : []),
    ...((privateMember(each, 'children') ?? []) as FastifyInstance[]).flatMap(within),
  ]
  return [...new Set(within(scope))]
}

/** The hooks of a scope that see its requests, or may add such hooks to its routes. Nothing if Fastify no longer shows them. */
export function requestHooksOf(scope: FastifyInstance): object[] | undefined {
  const hooks = privateMember(scope, 'hooks') as Partial<Record<string, object[]>> | undefined
  if (!Array.isArray(hooks?.onRequest)) return undefined
  return Object.entries(hooks).flatMap(([name, list = []]) =>
    /^(onReady|onListen|onRegister|preClose|onClose)$/.test(name) ? [] : list,
  )
}

/** Fastify makes each child scope an object that inherits from its parent. */
export function encloses(outer: FastifyInstance, inner: FastifyInstance): boolean {
  return outer === inner || Object.prototype.isPrototypeOf.call(outer, inner)
}

export function parentOf(scope: FastifyInstance): FastifyInstance | undefined {
  const parent = Object.getPrototypeOf(scope) as FastifyInstance
  return 'server' in parent ? parent : undefined
}

/** Keeps the request target for logs and logins. With `rewriteUrl`, Fastify would overwrite it. */
export function fixOriginalUrl(request: IncomingMessage, target: string): void {
  Object.defineProperty(request, 'originalUrl', { get: () => target, set: () => undefined })
}

/** Before a request is routed a second time, when the host's `rewriteUrl` runs again. */
export function restoreOriginalUrl(request: IncomingMessage & { originalUrl?: string }): void {
  request.url = request.originalUrl ?? request.url
}

/** Gives a reply the methods of the scope around its route's own scope, which has decorated it with the same names. */
export function unshadowDecorators(reply: FastifyReply, names: readonly string[]): void {
  const outer = Object.getPrototypeOf(Object.getPrototypeOf(reply)) as object
  for (const name of names) Reflect.set(reply, name, Reflect.get(outer, name))
}
