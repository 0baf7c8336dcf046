import { createServer, type RequestListener, Server, type ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import type { Config } from '../../config/index.js'
import {
  allowHalfOpen,
  canInterceptRequests,
  interceptEvents,
  interceptRequests,
  isUpgraded,
  setParserOptions,
} from '../../platform/index.js'
import { inBatches } from '../http/batching.js'
import type { Protocol } from '../http/protocol.js'
import { endBareRequests } from './bare-requests.js'
import { watchHalfClosed } from './half-close.js'
import { type Connection, isBusy, mayGoOn } from './idleness.js'
import { answerInOrder } from './pipelining.js'
import { inviteBodyOnFirstRead, lingerOverUnreadBody } from '../http/request-bodies.js'
import { checkRequestHead, MAX_REQUEST_HEAD_BYTES, refuseExpectation } from '../http/request-head.js'
import { Shortcut } from './shortcut/shortcut.js'

/** A head that trickles in is never idle, so it may take this many idle periods in all. */
const HEAD_PERIODS = 2
const NO_TUNNELS =
  'HTTP/1.1 405 Method Not Allowed\r\nAllow: GET, HEAD, POST, OPTIONS\r\nContent-Length: 0\r\nConnection: close\r\n\r\n'
const KEEP_ALIVE_GRACE_MS = 1000
const CAN_INTERCEPT = canInterceptRequests()
const REQUEST_EVENTS = new Set<unknown>(['request', 'upgrade', 'connect'])

/** HTTP/1.1 on all listeners: keep-alive, the idle limit, reloading and draining. */
export class Http1Connections implements Protocol {
  readonly #open = new Map<Socket, Connection>()
  /** The current one is last. Earlier ones still parse the connections that they took. */
  #servers: Server[] = []
  readonly #shortcuts = new WeakMap<Server, Shortcut>()
  /** That of the current server. */
  #shortcut: Shortcut | undefined
  #keepsAlive = true
  #isLenient = false
  #onDrained: (() => void) | undefined

  /** It never listens itself. One server for all ports means one place for `upgrade` and `connect` listeners. */
  createHttpServer(handler: RequestListener): Server {
    const answer = inBatches((request, response) => shortcut.record(request, response, handler))
    const server = createServer(
      { connectionsCheckingInterval: 500, requireHostHeader: false },
      (request, response) => {
        const connection = this.#open.get(request.socket)
        if (!connection) {
          // It comes from HTTP/2 or from `server.handler`, and its connection is not our business.
          handler(request, response)
          return
        }
        connection.response = response
        connection.servedBy = server
        if (!this.#keepsAlive || this.#onDrained) response.shouldKeepAlive = false
        const { 'content-length': length, 'transfer-encoding': coding } = request.headers
        if (length ?? coding) lingerOverUnreadBody(request, response)
        checkRequestHead(request, connection.isLenient)
        answerInOrder(connection, response, () => answer(request, response))
      },
    )
    const shortcut = new Shortcut(server)
    this.#shortcuts.set(server, shortcut)
    allowHalfOpen(server)
    server.on('checkExpectation', (request, response) => {
      refuseExpectation(request)
      server.emit('request', request, response)
    })
    server.on('checkContinue', (request, response) => {
      inviteBodyOnFirstRead(request, response)
      server.emit('request', request, response)
    })
    server.on('connect', (_request, socket) => {
      // With no listener at all, Node would close the connection without a word.
      if (server.listenerCount('connect') === 1)
        socket.on('error', () => undefined).end(NO_TUNNELS, () => socket.destroy())
    })
    return server.on('timeout', (socket: Socket) => void this.#onIdle(socket, server.timeout))
  }

  /** For a server whose answers are decided by our steps alone. */
  allowShortcut(server: Server): void {
    const shortcut = this.#shortcuts.get(server)
    if (shortcut) shortcut.isOn = CAN_INTERCEPT
  }

  switchTo(server: Server, config: Config): void {
    const {
      request_timeout_ms: idleMs,
      keep_alive_timeout_ms: keepAliveMs = idleMs,
      lenient_http: isLenient,
    } = config
    setParserOptions(server, {
      maxHeaderSize: config.max_request_size ?? MAX_REQUEST_HEAD_BYTES,
      insecureHTTPParser: isLenient,
    })
    const previous = this.#servers.at(-1)
    this.#keepsAlive = config.enable_keep_alive && keepAliveMs > 0
    this.#isLenient = isLenient
    this.#servers.push(server)
    this.#shortcut = this.#shortcuts.get(server)
    const limits = {
      timeout: idleMs,
      keepAliveTimeout: keepAliveMs,
      requestTimeout: 0,
      headersTimeout: HEAD_PERIODS * idleMs,
    }
    for (const each of this.#servers) Object.assign(each, limits)
    if (previous) this.#passRequestsOn(previous)
  }

  isInUse(server: Server): boolean {
    return [...this.#open].some(
      ([socket, connection]) => connection.servedBy === server && (isBusy(connection) || isUpgraded(socket)),
    )
  }

  pendingResponseOn(socket: Socket): ServerResponse | undefined {
    const connection = this.#open.get(socket)
    return connection && isBusy(connection) ? connection.response : undefined
  }

  accept(socket: Socket): void {
    const server = this.#servers.at(-1)
    if (this.#onDrained || !server) {
      socket.destroy()
      return
    }
    const connection: Connection = {
      takenBy: server,
      servedBy: server,
      waiting: 0,
      isLenient: this.#isLenient,
    }
    this.#open.set(socket, connection)
    socket.once('end', () => isUpgraded(socket) || watchHalfClosed(socket, connection))
    socket.once('close', () => {
      this.#open.delete(socket)
      if (this.#open.size === 0) this.#onDrained?.()
    })
    server.emit('connection', socket)
    if (connection.isLenient) endBareRequests(socket, connection)
    else if (CAN_INTERCEPT) interceptRequests(socket, this.#shortcutFor(socket, connection))
  }

  settle(): Promise<unknown> {
    const busy = [...this.#open].filter(([socket, connection]) => isBusy(connection) && !isUpgraded(socket))
    return Promise.all(
      busy.map(
        ([socket, { response }]) =>
          new Promise((resolve) => {
            for (const each of [socket, response]) each?.once('close', resolve)
          }),
      ),
    )
  }

  async drain(): Promise<void> {
    const closeWhenFree = (socket: Socket, connection: Connection): void => {
      if (isBusy(connection)) connection.response?.once('close', () => closeWhenFree(socket, connection))
      else socket.destroySoon()
    }
    await new Promise<void>((resolve) => {
      this.#onDrained = resolve
      if (this.#open.size === 0) resolve()
      for (const [socket, connection] of this.#open) {
        if (connection.response?.headersSent === false) connection.response.shouldKeepAlive = false
        closeWhenFree(socket, connection)
      }
    })
    for (const server of this.#servers) this.forget(server)
  }

  /** Stops the timer of a server, unless a connection still needs it to enforce `headersTimeout`. */
  forget(server: Server): void {
    if (![...this.#open.values()].some(({ takenBy }) => takenBy === server))
      Server.prototype.close.call(server)
  }

  destroyAll(): void {
    for (const socket of this.#open.keys()) socket.destroy()
  }

  #shortcutFor(socket: Socket, connection: Connection): Parameters<typeof interceptRequests>[1] {
    let isWaitingLonger = false
    return (request, keepsAlive) => {
      const isFree = keepsAlive && !this.#onDrained && socket.writableLength === 0 && !isBusy(connection)
      const isTaken = isFree && socket.writable && this.#shortcut?.take(request) === true
      // As Node does between requests, so that a client that trusts our Keep-Alive header never meets a closed socket.
      if (isTaken !== isWaitingLonger)
        socket.setTimeout(
          isTaken ? connection.takenBy.keepAliveTimeout + KEEP_ALIVE_GRACE_MS : connection.takenBy.timeout,
        )
      return (isWaitingLonger = isTaken)
    }
  }

  #passRequestsOn(previous: Server): void {
    interceptEvents(previous, (event, args) => {
      const current = this.#servers.at(-1)
      if (current && event === 'clientError') return current.emit(event, ...args)
      if (!current || !REQUEST_EVENTS.has(event)) return false
      const connection = this.#open.get((args[0] as { socket: Socket }).socket)
      if (connection) connection.servedBy = current
      // An upgrade that nobody takes any more would hang.
      if (!current.emit(event, ...args)) (args[1] as Socket).destroy()
      return true
    })
    const parsing = new Set([...this.#open.values()].map(({ takenBy }) => takenBy))
    const isNeeded = (server: Server): boolean => parsing.has(server) || server === this.#servers.at(-1)
    for (const server of this.#servers) if (!isNeeded(server)) this.forget(server)
    this.#servers = this.#servers.filter(isNeeded)
  }

  async #onIdle(socket: Socket, idleMs: number): Promise<void> {
    const connection = this.#open.get(socket)
    if (connection && (await mayGoOn(socket, connection))) socket.setTimeout(idleMs)
    else socket.destroy()
  }
}
