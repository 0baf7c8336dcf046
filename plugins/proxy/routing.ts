import type { EventEmitter } from 'node:events'
import type { IncomingMessage } from 'node:http'
import type { FastifyInstance } from 'fastify'
import { isAbsoluteForm } from './request-target.js'

/**
 * The path of a target is not ours. The router would refuse one that is not UTF-8, and a client could pick
 * one that escapes the throttle. So all are routed as `/`, with the target as the query for Fastify's logger.
 */
export function routeAsRoot(request: IncomingMessage): void {
  const target = request.url ?? ''
  // Logs and logins read this, and a host's `rewriteUrl` would overwrite it.
  Object.defineProperty(request, 'originalUrl', { get: () => target, set: () => undefined })
  request.url = `/?${target}`
}

/** On `localhost`, Fastify adds a server for each further address. It has no public way to reach them. */
export function onFurtherServers(scope: FastifyInstance, prepare: (server: EventEmitter) => void): void {
  scope.addHook('onListen', (done) => {
    const key = Object.getOwnPropertySymbols(scope).find(
      ({ description }) => description === 'fastify.serverBindings',
    )
    const servers: unknown = key && Reflect.get(scope, key)
    if (Array.isArray(servers)) for (const server of servers as EventEmitter[]) prepare(server)
    done()
  })
}

export function routeAbsoluteFormsAsRoot(scope: FastifyInstance): void {
  const prepare = (server: EventEmitter): void => {
    server.prependListener('request', (request: IncomingMessage) => {
      if (isAbsoluteForm(request.url ?? '')) routeAsRoot(request)
    })
  }
  prepare(scope.server)
  onFurtherServers(scope, prepare)
}
