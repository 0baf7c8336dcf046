import type { EventEmitter } from 'node:events'
import { IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'
import type { FastifyInstance } from 'fastify'
import { isBelow, parseRequestUrl, tokensOf } from '../http/index.js'
import { filterUpgrades, interceptEvents, respondOnSocket } from '../platform/index.js'
import type { Site } from '../site/index.js'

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
  return isPlainGet && /^websocket$/i.test(headers.upgrade ?? '')
}

/** Takes the handshakes for our URIs from a server. Every other request goes where it would go without us. */
export class Upgrades {
  readonly #server: EventEmitter
  readonly #claims = new Map<Site, ((localPath: string) => boolean)[]>()
  /** The sites with routes of their own that have a claim, or a subsite with one. */
  readonly #routed = new Set<Site>()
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
    interceptEvents(server, (event, [request, socket, head]) => {
      const isOurs = event === 'upgrade' && request instanceof IncomingMessage && this.#isOurs(request)
      if (isOurs) this.#dispatch(request, socket as Socket, head as Buffer)
      return isOurs
    })
  }

  /** `isWanted` gets a canonical path below the site's mount. A route of the host keeps its own handshakes. */
  claim(site: Site, isWanted: (localPath: string) => boolean): void {
    this.#claims.set(site, [...(this.#claims.get(site) ?? []), isWanted])
    this.#routed.add(site.parent ?? site)
  }

  pendingFor(request: object): Upgrade | undefined {
    return this.#pending.get(request)
  }

  #isOurs(request: IncomingMessage): boolean {
    if (!isHandshake(request)) return false
    const { url = '', headers } = request
    const { path, fault } = parseRequestUrl(url)
    // Only the pipeline knows whether the forwarded name counts.
    const hosts = [headers.host ?? '', ...tokensOf(headers['x-forwarded-host']?.toString()).slice(-1)]
    const isClaimedBy = (site: Site): boolean =>
      this.#claims.get(site)?.some((isWanted) => isWanted(site.localPath(path))) === true
    return [...this.#routed].some(
      (site) =>
        !fault &&
        isBelow(site.mount, path) &&
        hosts.some((host) => isClaimedBy(site.siteFor({ host }, path))) &&
        !site.routes.isHostRoute(url),
    )
  }

  /** As an ordinary request, it meets every hook, guard and log before the upgrade. */
  #dispatch(request: IncomingMessage, socket: Socket, head: Buffer): void {
    const drop = (): void => void socket.destroy()
    const exchange = respondOnSocket(request, socket.on('error', drop))
    if (!exchange) {
      drop()
      return
    }
    const { response } = exchange
    const deadline = setTimeout(drop, HANDSHAKE_TIMEOUT_MS).unref()
    const passDrain = (): void => void response.emit('drain')
    socket.on('drain', passDrain)
    response.shouldKeepAlive = false
    response.once('close', () => clearTimeout(deadline))
    response.once('finish', () => socket.resume().destroySoon())

    const release = (): void => {
      socket.off('drain', passDrain)
      exchange.release()
    }
    this.#pending.set(request, { socket, head, release })
    this.#server.emit('request', request, response)
  }
}
