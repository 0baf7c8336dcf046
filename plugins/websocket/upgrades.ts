import type { EventEmitter } from 'node:events'
import { IncomingMessage, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import type { FastifyInstance } from 'fastify'
import { filterUpgrades } from './upgrade-filter.js'

/** Node's own time limits end where it hands over the socket. */
const HANDSHAKE_TIMEOUT_MS = 30_000

/** A handshake on its way through the pipeline. */
export interface Upgrade {
  socket: Socket
  /** What the client sent after the request. */
  head: Buffer
  /** Ends the HTTP exchange and leaves the socket open. */
  release: () => void
}

const byServer = new WeakMap<object, Upgrades>()

/** A request for an absolute URL is meant for a forward proxy. */
function isHandshake({ method, url, headers, httpVersion }: IncomingMessage): boolean {
  const hasBody = headers['transfer-encoding'] !== undefined || Number(headers['content-length'] ?? 0) > 0
  const isPlainGet = method === 'GET' && httpVersion === '1.1' && url?.startsWith('/') === true && !hasBody
  return isPlainGet && headers.upgrade?.toLowerCase() === 'websocket'
}

/** Takes the handshakes for our URIs from a server. Every other request goes where it would go without us. */
export class Upgrades {
  readonly #server: EventEmitter
  readonly #claims: ((url: string) => boolean)[] = []
  readonly #pending = new WeakMap<object, Upgrade>()

  static of(scope: FastifyInstance): Upgrades {
    const upgrades = byServer.get(scope.server) ?? new Upgrades(scope)
    byServer.set(scope.server, upgrades)
    return upgrades
  }

  private constructor(scope: FastifyInstance) {
    const server: EventEmitter = (this.#server = scope.server)
    const hostListens = (): boolean => server.listenerCount('upgrade') > 1
    filterUpgrades(scope, (request) => hostListens() || this.#isOurs(request))

    // Node upgrades nothing without a listener. This one only sees what slipped past the filter.
    server.on('upgrade', (_request, socket: Socket) => {
      if (!hostListens()) socket.destroy()
    })

    // A listener cannot stop the others, and @fastify/websocket answers every upgrade that it hears of.
    const emit = server.emit.bind(server)
    server.emit = (event: string, ...args: unknown[]) => {
      const [request] = args
      if (event !== 'upgrade' || !(request instanceof IncomingMessage) || !this.#isOurs(request))
        return emit(event, ...args)
      this.#dispatch(request, args[1] as Socket, args[2] as Buffer)
      return true
    }
  }

  claim(isOurUrl: (url: string) => boolean): void {
    this.#claims.push(isOurUrl)
  }

  pendingFor(request: object): Upgrade | undefined {
    return this.#pending.get(request)
  }

  #isOurs(request: IncomingMessage): boolean {
    return isHandshake(request) && this.#claims.some((isOurUrl) => isOurUrl(request.url ?? ''))
  }

  /** As an ordinary request, it meets every hook, guard and log before the upgrade. */
  #dispatch(request: IncomingMessage, socket: Socket, head: Buffer): void {
    const drop = (): void => void socket.destroy()
    const response = new ServerResponse(request)
    socket.on('error', drop)
    try {
      response.assignSocket(socket)
    } catch {
      // It was pipelined behind a request whose response still has the socket.
      drop()
      return
    }
    const deadline = setTimeout(drop, HANDSHAKE_TIMEOUT_MS).unref()
    const passDrain = (): void => void response.emit('drain')
    socket.on('drain', passDrain)
    response.shouldKeepAlive = false
    response.once('close', () => clearTimeout(deadline))
    response.once('finish', () => socket.resume().destroySoon())

    const release = (): void => {
      socket.off('drain', passDrain)
      response.detachSocket(socket)
      // The access log writes its line now. There is no `finish`, which would lift the throttle.
      response.emit('close')
    }
    this.#pending.set(request, { socket, head, release })
    this.#server.emit('request', request, response)
  }
}
