import type { EventEmitter } from 'node:events'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Http2ServerResponse } from 'node:http2'
import type { Socket } from 'node:net'
import type { FastifyInstance } from 'fastify'
import { onFurtherServers, respondOnSocket } from '../../lib/platform/index.js'
import { tendDetached } from './detached-response.js'
import { routeAsRoot } from './routing.js'
import { runTunnel } from './tunnel.js'

/** Node hands a CONNECT past Fastify. This sends it through the hooks, and so through the ACL, throttle and log. */
export class ConnectRequests {
  readonly #scope: FastifyInstance
  readonly #idleTimeoutMs: number
  readonly #sockets = new Set<Socket>()
  readonly #routed = new WeakSet<IncomingMessage>()
  readonly #tunnels = new WeakSet<ServerResponse>()
  #isClosing = false

  constructor(scope: FastifyInstance, idleTimeoutMs: number) {
    this.#scope = scope
    this.#idleTimeoutMs = idleTimeoutMs
    const server: EventEmitter = scope.server
    server.prependListener('connect', this.#onConnect)
    // Fastify passes on their upgrades, but not their CONNECTs.
    onFurtherServers(scope, (further) =>
      further.on('connect', (...args: unknown[]) => server.emit('connect', ...args)),
    )
    scope.addHook('preClose', () => this.#closeAll())
  }

  has(request: IncomingMessage): boolean {
    return this.#routed.has(request)
  }

  establish(response: ServerResponse, upstream: Socket): void {
    this.#tunnels.add(response)
    runTunnel(response.req.socket, response, upstream)
  }

  readonly #onConnect = (request: IncomingMessage, socket: Socket, head: Buffer): void => {
    if (request.httpVersionMajor === 2 && 'stream' in request) {
      // Here Node passes a response. This is what it would answer itself, had we no listener.
      if (this.#scope.server.listenerCount('connect') === 1)
        (socket as unknown as Http2ServerResponse).writeHead(405).end()
      return
    }
    socket.on('error', () => undefined)
    const { bytesWritten } = socket
    // The host's own listeners go first. A socket that one of them has used is theirs.
    process.nextTick(() => {
      const isUntouched =
        socket.writable && socket.readableFlowing === null && socket.bytesWritten === bytesWritten
      if (isUntouched) this.#route(request, socket, head)
    })
  }

  #route(request: IncomingMessage, socket: Socket, head: Buffer): void {
    const response = this.#isClosing ? undefined : respondOnSocket(request, socket)?.response
    if (!response) {
      socket.destroy()
      return
    }
    this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket)))
    this.#routed.add(request)
    // This replaces the server's idle limit, which is far too short for a quiet SSH session or WebSocket.
    socket.setTimeout(this.#idleTimeoutMs, () => socket.destroy())
    if (head.length > 0) socket.unshift(head)
    tendDetached(response, socket, () => this.#tunnels.has(response))
    routeAsRoot(request)
    this.#scope.routing(request, response)
  }

  /** A tunnel has no end that could be waited for. Its log line is written when its socket has closed. */
  async #closeAll(): Promise<void> {
    this.#isClosing = true
    const closing = [...this.#sockets].map(
      (socket) => new Promise((resolve) => socket.destroy().once('close', resolve)),
    )
    await Promise.all(closing)
  }
}
