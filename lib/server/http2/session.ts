import type { IncomingMessage, Server } from 'node:http'
import { constants, type Http2ServerResponse, type ServerHttp2Session } from 'node:http2'
import type { Socket } from 'node:net'
import { awaitsInvitation, LINGER_MS } from '../http/request-bodies.js'
import { sendQueueOf } from '../http/send-queue.js'

/** A reset frees its stream at once, so without this a client could start work faster than any limit on streams. */
const MAX_RESETS = 1000
const RESETS_PERIOD_MS = 10_000

/** One HTTP/2 connection: its open streams, and the limits on a client that does nothing or too much. */
export class Session {
  /** Each with the server that answers it. */
  readonly responses = new Map<Http2ServerResponse, Server>()
  readonly #session: ServerHttp2Session
  readonly #socket: Socket
  readonly #idleMs: () => number
  #idleTimer: NodeJS.Timeout | undefined
  #resets = { count: 0, since: -Infinity }

  constructor(session: ServerHttp2Session, socket: Socket, idleMs: () => number) {
    this.#session = session
    this.#socket = socket
    this.#idleMs = idleMs
    socket.once('close', () => clearTimeout(this.#idleTimer))
    this.restartIdleTimer()
  }

  /** Pings do not count as activity. Only requests do. */
  restartIdleTimer(): void {
    clearTimeout(this.#idleTimer)
    this.#idleTimer = setTimeout(() => {
      if (this.responses.size > 0) return
      // A client that reads nothing would never get the GOAWAY.
      if (this.#session.closed) this.destroy()
      else this.close()
    }, this.#idleMs()).unref()
  }

  add(response: Http2ServerResponse, server: Server): void {
    const { stream } = response
    this.responses.set(response, server)
    const idle = { progress: '' }
    stream.setTimeout(this.#idleMs())
    stream.on('timeout', () => void this.#onIdle(response, idle))
    if (!stream.endAfterHeaders) stream.once('finish', () => this.#linger(response))
    stream.once('close', () => {
      this.responses.delete(response)
      if (!response.writableEnded) this.#countReset()
      if (this.responses.size === 0) this.#idleTimer?.refresh()
    })
  }

  /** The client is told to start no further stream. Those that are open may finish. */
  close(): void {
    this.#session.close()
    this.#idleTimer?.refresh()
  }

  destroy(code: number = constants.NGHTTP2_CANCEL): void {
    this.#session.destroy(new Error('the connection was cut off'), code)
    this.#socket.destroySoon()
    setImmediate(() => this.#socket.destroy())
  }

  #countReset(): void {
    if (performance.now() - this.#resets.since > RESETS_PERIOD_MS)
      this.#resets = { count: 0, since: performance.now() }
    if (++this.#resets.count === MAX_RESETS) this.destroy(constants.NGHTTP2_ENHANCE_YOUR_CALM)
  }

  /** The answer is complete, and the client may still be sending a body that nobody wants (RFC 9113, 8.1). */
  #linger({ stream }: Http2ServerResponse): void {
    const deadline = setTimeout(() => stream.close(), LINGER_MS).unref()
    stream.once('close', () => clearTimeout(deadline))
  }

  /** The idle limit is for clients that do nothing. It is not for slow clients, nor for our own slow answers. */
  async #onIdle(response: Http2ServerResponse, idle: { progress: string }): Promise<void> {
    const { stream, req: request } = response
    let mayGoOn =
      Boolean(stream.state.remoteClose) ||
      request.readableLength > 0 ||
      awaitsInvitation(request as unknown as IncomingMessage)
    if (stream.bufferSize > 0 || response.writableEnded) {
      const before = idle.progress
      idle.progress = `${this.#socket.bytesWritten} ${(await sendQueueOf(this.#socket)) ?? ''}`
      mayGoOn = idle.progress !== before
    }
    if (mayGoOn) stream.setTimeout(this.#idleMs())
    else response.destroy()
  }
}
