import type { IncomingHttpHeaders } from 'node:http'
import { type Duplex, Readable } from 'node:stream'
import { Dispatcher } from 'undici'
import { errorCode, errorMessage } from '../../lib/errors/index.js'
import {
  badGateway,
  closeIfClientEnds,
  gatewayTimeout,
  hasUnknownCoding,
  type HttpError,
  type ScriptHead,
  toHttpError,
  whenResponseEnds,
} from '../../lib/http/index.js'
import { sendHeadNow } from '../../lib/platform/index.js'
import { applyHead, sendBytes } from '../../lib/scripts/index.js'
import { fail, reportCause, type Visit } from '../../lib/site/index.js'
import type { HeaderField } from '../../lib/text/index.js'

/** What an exchange needs of its back end. */
export interface Connection {
  /** For the error log. */
  name: string
  /** Sends the request. It may be called a second time if `mayRepeat` is set. */
  send(handler: Dispatcher.DispatchHandler): void
  mayRepeat: boolean
  mapHeaders(headers: IncomingHttpHeaders): HeaderField[]
  /** Takes over after a 101. */
  tunnel(headers: HeaderField[], socket: Duplex): void
  onEnd(): void
}

const NO_ANSWER = 'The server behind this one gave no valid answer. The error log has the cause.'
const TIMEOUTS = new Set<unknown>(['UND_ERR_HEADERS_TIMEOUT', 'UND_ERR_CONNECT_TIMEOUT'])
const HANG_UPS = new Set<unknown>(['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE'])
/** Saves making an error, with its stack, for each client that leaves. */
const CLIENT_LEFT = new Error('the client has left')

function toFailure(name: string, error: Error): HttpError {
  // It is about the client's own body, such as a 413.
  if (errorCode(error)?.startsWith('MEERKAT_')) return toHttpError(error)
  const reasons: unknown[] = error instanceof AggregateError ? error.errors : [error]
  const cause = `reverse proxy to ${name}: ${reasons.map(errorMessage).join(', ')}`
  return TIMEOUTS.has(errorCode(error))
    ? gatewayTimeout('The server behind this one took too long.', { cause })
    : badGateway(NO_ANSWER, { cause })
}

/** One request to a back end, and the relay of its answer. */
export class Exchange implements Dispatcher.DispatchHandler {
  readonly #visit: Visit
  readonly #connection: Connection
  #controller: Dispatcher.DispatchController | undefined
  #head: ScriptHead | undefined
  /** What has come with the head. A small answer then goes out in one write, with no stream. */
  #early: Buffer[] = []
  #stream: Readable | undefined
  #isOver = false

  constructor(visit: Visit, connection: Connection) {
    this.#visit = visit
    this.#connection = connection
  }

  start(): void {
    closeIfClientEnds(this.#visit.reply)
    whenResponseEnds(this.#visit.reply, () => {
      if (this.#finish()) this.#controller?.abort(CLIENT_LEFT)
      this.#stream?.destroy()
    })
    this.#connection.send(this)
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    this.#controller = controller
    if (this.#isOver) controller.abort(CLIENT_LEFT)
  }

  onRequestUpgrade(
    _controller: unknown,
    _status: number,
    headers: IncomingHttpHeaders,
    socket: Duplex,
  ): void {
    if (this.#finish()) this.#connection.tunnel(this.#connection.mapHeaders(headers), socket)
    else socket.destroy()
  }

  onResponseStart(
    controller: Dispatcher.DispatchController,
    status: number,
    headers: IncomingHttpHeaders,
  ): void {
    if (status < 200) return
    if (status > 599 || hasUnknownCoding({ headers })) {
      controller.abort(new Error(`the status ${status} or the transfer coding is not valid`))
      return
    }
    this.#head = { status, headers: this.#connection.mapHeaders(headers) }
    // The parser reads all that has arrived before this runs.
    process.nextTick(() => this.#startStream())
  }

  onResponseData(controller: Dispatcher.DispatchController, chunk: Buffer): void {
    if (!this.#stream) this.#early.push(chunk)
    else if (!this.#stream.push(chunk)) controller.pause()
  }

  onResponseEnd(): void {
    if (!this.#finish()) return
    if (this.#stream) this.#stream.push(null)
    // Writes that follow each other closely share their wake-ups.
    else setImmediate(() => this.#answer(() => this.#sendWhole()))
  }

  onResponseError(_controller: unknown, error: Error): void {
    if (this.#head?.status === 304) {
      // It may give the length of the body that it leaves out (RFC 9110, 8.6), which undici takes for a fault.
      this.onResponseEnd()
    } else if (!this.#isOver && !this.#head && this.#connection.mayRepeat && HANG_UPS.has(errorCode(error))) {
      // A back end may close an idle connection just as we use it.
      this.#connection.mayRepeat = false
      this.#connection.send(this)
    } else if (this.#finish()) {
      const failure = toFailure(this.#connection.name, error)
      if (!this.#stream) {
        fail(this.#visit, failure)
        return
      }
      // Only a broken connection tells the client that what it has is incomplete.
      reportCause(this.#visit, failure)
      this.#visit.reply.raw.destroy()
    }
  }

  /** True for the first caller. */
  #finish(): boolean {
    if (this.#isOver) return false
    this.#isOver = true
    this.#connection.onEnd()
    return true
  }

  #answer(send: () => void): void {
    try {
      applyHead(this.#visit.reply, this.#head as ScriptHead)
      send()
    } catch (error) {
      fail(this.#visit, error)
    }
  }

  #sendWhole(): void {
    const [first, second] = this.#early
    if (first) void sendBytes(this.#visit.reply, second ? Buffer.concat(this.#early) : first)
    else void this.#visit.reply.send()
  }

  #startStream(): void {
    if (this.#isOver) return
    const { reply } = this.#visit
    const stream = (this.#stream = new Readable({ read: () => this.#controller?.resume() }))
    // A stream of events may stay silent for long after its head.
    if (this.#early.length === 0) reply.raw.once('pipe', () => sendHeadNow(reply.raw))
    for (const chunk of this.#early.splice(0)) stream.push(chunk)
    this.#answer(() => void reply.send(stream))
  }
}
