import { StringDecoder } from 'node:string_decoder'
import { badGateway, unavailable } from '../../lib/http/index.js'
import {
  ErrorLines,
  type Input,
  MAX_DROPPED_BYTES,
  type RunningScript,
  silenceError,
} from '../../lib/scripts/index.js'
import type { Ending, Lease } from './back-end.js'
import type { Listener } from './connection.js'
import { END_REQUEST, type FastcgiRecord, STDERR, STDOUT } from './records.js'

/** With more unread output than this, the back end has to wait. */
const MAX_UNREAD_BYTES = 128 * 1024
/** PHP sends a page in pieces of 8 KiB. One that ends this soon goes out whole, which costs less and compresses better. */
const GATHER_MS = 50
/** Most scripts end this soon after their client has left, and their connection is then still good. */
const PARTING_MS = 100
/** The body for a HEAD comes at once, unless it is an endless stream. */
const HEAD_PATIENCE_MS = 1000

/** The `protocolStatus` of an END_REQUEST record (5.5). */
const REQUEST_COMPLETE = 0
const OVERLOADED = 2

interface Circumstances {
  /** The back end's. */
  name: string
  timeoutMs: number
  report: (line: string) => void
}

/** One request to a back end, from its start to the release of its connection. */
export class Exchange implements RunningScript, Listener {
  readonly #lease: Lease
  readonly #circumstances: Circumstances
  #unread: Buffer[] = []
  #unreadBytes = 0
  #errors: { decoder: StringDecoder; lines: ErrorLines } | undefined
  #wake: (() => void) | undefined
  /** For silence while someone reads, and then for the end of a script that nobody reads. */
  #timer: NodeJS.Timeout | undefined
  #failure: Error | undefined
  #unsentBytes = 0
  #isWanted = true
  #isOver = false

  constructor(lease: Lease, circumstances: Circumstances) {
    this.#lease = lease
    this.#circumstances = circumstances
    lease.connection.listener = this
  }

  async feed(input: NonNullable<Input['chunks']>, length: number): Promise<void> {
    const { connection } = this.#lease
    this.#unsentBytes = length
    try {
      for await (const chunk of input) {
        if (this.#isOver) return
        this.#unsentBytes -= chunk.length
        const isLast = this.#unsentBytes === 0
        if (!(await connection.sendInput(chunk, isLast)) || isLast) return
        // A script that takes in an upload is not silent.
        if (this.#wake) this.#timer?.refresh()
      }
    } catch (error) {
      this.#end('cut', error as Error)
    }
  }

  onRecord({ type, content }: FastcgiRecord): void {
    if (type === STDOUT && content.length > 0) this.#takeOutput(content)
    else if (type === STDERR) this.#takeErrors(content)
    else if (type === END_REQUEST) {
      // What is left of the body would pass for the next request.
      this.#end(this.#unsentBytes > 0 ? 'cut' : 'complete', this.#refusalOf(content[4]))
    }
  }

  onClose(reason: string): void {
    this.#end('cut', this.#fault(reason))
  }

  async read(): Promise<Buffer | undefined> {
    if (this.#unread.length === 0 && !this.#isOver && this.#isWanted) {
      const { timeoutMs } = this.#circumstances
      await this.#nextNews(timeoutMs, () => this.#end('hung', silenceError(timeoutMs)))
    }
    if (this.#unread.length > 0) return this.#takeUnread()
    if (this.#failure) throw this.#failure
    return undefined
  }

  async readAvailable(): Promise<{ bytes: Buffer; isAll: boolean }> {
    const until = performance.now() + GATHER_MS
    while (
      !this.#isOver &&
      this.#isWanted &&
      this.#unreadBytes <= MAX_UNREAD_BYTES &&
      performance.now() < until
    )
      await this.#nextNews(Math.ceil(until - performance.now()), () => this.#wakeReader())
    if (this.#failure) throw this.#failure
    return { bytes: this.#takeUnread(), isAll: this.#isOver }
  }

  async *chunks(): AsyncGenerator<Buffer> {
    for (let chunk = await this.read(); chunk; chunk = await this.read()) yield chunk
  }

  howItEnded(): Promise<string> {
    return Promise.resolve('ended')
  }

  dismiss({ isForHead = false } = {}): void {
    if (isForHead) this.#stopReading('cut', HEAD_PATIENCE_MS)
    else this.#stopReading('hung', this.#circumstances.timeoutMs)
  }

  /** The connection is only closed. PHP notices at its next output, and the script decides what follows. */
  abandon(): void {
    this.#stopReading('cut', PARTING_MS)
  }

  #stopReading(ending: Ending, afterMs: number): void {
    if (this.#isOver || !this.#isWanted) return
    this.#isWanted = false
    this.#failure = badGateway()
    this.#takeUnread()
    this.#wakeReader()
    this.#timer = setTimeout(() => this.#end(ending), afterMs)
  }

  #takeOutput(content: Buffer): void {
    this.#unreadBytes += content.length
    if (this.#isWanted) {
      this.#unread.push(content)
      if (this.#unreadBytes > MAX_UNREAD_BYTES) this.#lease.connection.pause()
      this.#wakeReader()
    } else if (this.#unreadBytes > MAX_DROPPED_BYTES) this.#end('cut')
  }

  #takeErrors(content: Buffer): void {
    this.#errors ??= { decoder: new StringDecoder(), lines: new ErrorLines(this.#circumstances.report) }
    this.#errors.lines.write(this.#errors.decoder.write(content))
  }

  #takeUnread(): Buffer {
    const [first, second] = this.#unread
    const bytes = first && !second ? first : Buffer.concat(this.#unread)
    this.#unread = []
    this.#unreadBytes = 0
    if (!this.#isOver) this.#lease.connection.resume()
    return bytes
  }

  #nextNews(withinMs: number, otherwise: () => void): Promise<void> {
    this.#timer = setTimeout(otherwise, withinMs)
    return new Promise((resolve) => (this.#wake = resolve))
  }

  #wakeReader(): void {
    clearTimeout(this.#timer)
    this.#wake?.()
    this.#wake = undefined
  }

  #refusalOf(status: number | undefined): Error | undefined {
    if (status === REQUEST_COMPLETE) return undefined
    if (status !== OVERLOADED)
      return this.#fault(`it refused the request with protocol status ${status ?? 'none'}`)
    return unavailable(undefined, { cause: `${this.#circumstances.name} is overloaded` })
  }

  #fault(reason: string): Error {
    return badGateway(undefined, { cause: `no whole answer from ${this.#circumstances.name}: ${reason}` })
  }

  #end(ending: Ending, failure?: Error): void {
    if (this.#isOver) return
    this.#isOver = true
    this.#failure ??= failure
    this.#errors?.lines.end()
    this.#wakeReader()
    const { connection } = this.#lease
    connection.listener = undefined
    connection.resume()
    this.#lease.release(ending)
  }
}
