import { createServer, type RequestListener, type Server, type ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import type { Config } from '../config/model.js'
import { inviteBodyOnFirstRead, lingerOverUnreadBody } from './request-bodies.js'
import { sendQueueOf } from './send-queue.js'

const MAX_HEAD_BYTES = 16 * 1024
/** A head that trickles in is never idle, so it has a limit of its own. */
const HEAD_TIMEOUT_MS = 60_000
const NO_TUNNELS =
  'HTTP/1.1 405 Method Not Allowed\r\nAllow: GET, HEAD, POST, OPTIONS\r\nContent-Length: 0\r\nConnection: close\r\n\r\n'

interface Connection {
  /** The latest response, finished or not. */
  response: ServerResponse | undefined
  /** How far sending had got at the last idle check. */
  progress: string | undefined
}

function isBusy({ response }: Connection): boolean {
  return response !== undefined && !response.writableFinished
}

/** The HTTP side of all listeners: keep-alive, the idle limit, and draining. */
export class Connections {
  readonly #config: Config
  readonly #open = new Map<Socket, Connection>()
  #server: Server | undefined
  #onDrained: (() => void) | undefined

  constructor(config: Config) {
    this.#config = config
  }

  /** It never listens itself. One server for all ports means one place for `upgrade` and `connect` listeners. */
  createHttpServer(handler: RequestListener): Server {
    const { request_timeout_ms: idleMs, enable_keep_alive: keepsAlive } = this.#config
    const server = createServer(
      { maxHeaderSize: MAX_HEAD_BYTES, connectionsCheckingInterval: 1000 },
      (request, response) => {
        const connection = this.#open.get(request.socket)
        if (connection) connection.response = response
        if (!keepsAlive || this.#onDrained) response.shouldKeepAlive = false
        const { 'content-length': length, 'transfer-encoding': coding } = request.headers
        if (length ?? coding) lingerOverUnreadBody(request, response)
        handler(request, response)
      },
    )
    server.on('checkContinue', (request, response) => {
      inviteBodyOnFirstRead(request, response)
      server.emit('request', request, response)
    })
    server.on('connect', (_request, socket) => {
      // With no listener at all, Node would close the connection without a word.
      if (server.listenerCount('connect') === 1)
        socket.on('error', () => undefined).end(NO_TUNNELS, () => socket.destroy())
    })
    server.on('timeout', (socket: Socket) => void this.#onIdle(socket))
    Object.assign(server, {
      timeout: idleMs,
      keepAliveTimeout: idleMs,
      requestTimeout: 0,
      headersTimeout: Math.max(idleMs, HEAD_TIMEOUT_MS),
    })
    return (this.#server = server)
  }

  /** Node starts to enforce `headersTimeout` on this event. */
  begin(): void {
    this.#server?.emit('listening')
  }

  accept(socket: Socket): void {
    if (this.#onDrained) {
      socket.destroy()
      return
    }
    this.#open.set(socket, { response: undefined, progress: undefined })
    socket.once('close', () => {
      this.#open.delete(socket)
      if (this.#open.size === 0) this.#onDrained?.()
    })
    this.#server?.emit('connection', socket)
  }

  /** Closes each connection as soon as it has no request in progress. */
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
    this.#server?.close()
  }

  destroyAll(): void {
    for (const socket of this.#open.keys()) socket.destroy()
  }

  async #onIdle(socket: Socket): Promise<void> {
    const connection = this.#open.get(socket)
    if (connection && (await this.#mayGoOn(socket, connection)))
      socket.setTimeout(this.#config.request_timeout_ms)
    else socket.destroy()
  }

  /** The limit is for clients that do nothing. It is not for slow clients, nor for our own slow answers. */
  async #mayGoOn(socket: Socket, connection: Connection): Promise<boolean> {
    if (socket.writableLength > 0) {
      const queued = await sendQueueOf(socket)
      const before = connection.progress
      connection.progress = `${socket.bytesWritten - socket.writableLength} ${queued ?? ''}`
      return queued !== undefined && connection.progress !== before
    }
    const request = isBusy(connection) ? connection.response?.req : undefined
    return request !== undefined && (request.complete || request.readableLength > 0)
  }
}
