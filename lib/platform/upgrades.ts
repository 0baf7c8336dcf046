import type { EventEmitter } from 'node:events'
import { type IncomingMessage, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import type { FastifyInstance } from 'fastify'
import { onFurtherServers } from './fastify-scopes.js'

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

/** Node takes its HTTP parser off a socket that it hands over. */
export function isUpgraded(socket: Socket): boolean {
  return (socket as { parser?: unknown }).parser === null
}

/** Node gives the socket away, with the body unparsed, if the server has an `upgrade` listener. */
export function isTakenAsUpgrade(request: IncomingMessage): boolean {
  return (request as { upgrade?: boolean }).upgrade === true
}

/**
 * A response on a socket that Node has handed over, for a CONNECT or an upgrade. It gives nothing if the request was
 * pipelined behind one whose response still has the socket. `release` ends the exchange and leaves the socket open.
 */
export function respondOnSocket(
  request: IncomingMessage,
  socket: Socket,
): { response: ServerResponse; release: () => void } | undefined {
  const response = new ServerResponse(request)
  try {
    response.assignSocket(socket)
  } catch {
    return undefined
  }
  const release = (): void => {
    response.detachSocket(socket)
    // The access log writes its line now. There is no `finish`, which would lift the throttle.
    response.emit('close')
  }
  return { response, release }
}

/** Lets `take` see each event before any listener does, and keep it from them by returning true. */
export function interceptEvents(
  emitter: EventEmitter,
  take: (event: string, args: unknown[]) => boolean,
): void {
  const emit = emitter.emit.bind(emitter)
  emitter.emit = (event: string, ...args: unknown[]) => take(event, args) || emit(event, ...args)
}
