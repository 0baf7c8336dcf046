import type { EventEmitter } from 'node:events'
import type { IncomingMessage } from 'node:http'
import type { FastifyInstance } from 'fastify'
import { onFurtherServers } from '../../lib/site/further-servers.js'

type ParsedRequest = IncomingMessage & { upgrade: boolean }

interface ParsedSocket {
  parser?: { onIncoming?: (request: ParsedRequest, keepAlive: boolean) => unknown } | null
}

/**
 * With one `upgrade` listener, Node stops parsing every request that offers any upgrade, such as curl's
 * `h2c`, and its body is lost. This leaves the unwanted ones ordinary requests. Node 20 has no
 * `shouldUpgradeCallback`, so the decision is made where its parser hands a request over.
 */
export function filterUpgrades(
  scope: FastifyInstance,
  isWanted: (request: IncomingMessage) => boolean,
): void {
  function onConnection({ parser }: ParsedSocket): void {
    const handOver = parser?.onIncoming
    if (!handOver) return
    parser.onIncoming = (request, keepAlive) => {
      if (request.upgrade && request.method !== 'CONNECT') request.upgrade = isWanted(request)
      return handOver.call(parser, request, keepAlive)
    }
  }
  const watch = (server: EventEmitter): void =>
    void server.on('connection', onConnection).on('secureConnection', onConnection)

  watch(scope.server)
  onFurtherServers(scope, watch)
}
