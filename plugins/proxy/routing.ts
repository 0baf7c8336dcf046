import type { EventEmitter } from 'node:events'
import type { IncomingMessage } from 'node:http'
import type { FastifyInstance } from 'fastify'
import { fixOriginalUrl, onFurtherServers } from '../../lib/platform/index.js'
import { isAbsoluteForm } from './request-target.js'

/**
 * The path of a target is not ours. The router would refuse one that is not UTF-8, and a client could pick
 * one that escapes the throttle. So all are routed as `/`, with the target as the query for Fastify's logger.
 */
export function routeAsRoot(request: IncomingMessage): void {
  const target = request.url ?? ''
  fixOriginalUrl(request, target)
  request.url = `/?${target}`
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
