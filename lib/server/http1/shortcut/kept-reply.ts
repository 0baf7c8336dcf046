import type { IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'
import type { FileStore, Kept, Trail } from '../../../files/index.js'
import { plainAddress } from '../../../http/index.js'
import type { Dependency, Recording } from '../../../site/index.js'

const DATE_LINE = '\r\nDate: '
/** Up to this size, copying the body behind the head costs less than a second write. */
const JOINED_BYTES = 3 * 1024
/** Roughly what a reply's own objects take. Most of its lookups are shared with the file store. */
const OWN_BYTES = 700

let corked: Socket[] = []

/** All that one pass of the event loop has read is answered together. See `inBatches`. */
function uncorkAll(): void {
  const due = corked
  corked = []
  for (const socket of due) socket.uncork()
}

let clock = { second: NaN, date: '' }

/** A reply that the pipeline has sent, ready to be sent again. It holds no body, and asks for that each time. */
export class KeptReply implements Kept {
  readonly bytes: number
  readonly files: FileStore
  readonly trail: Trail
  readonly body: () => Buffer | undefined
  readonly #forget: (reply: KeptReply) => void
  readonly #method: string | undefined
  readonly #dependencies: readonly Dependency[]
  readonly #values: readonly unknown[]
  readonly #observers: Recording['observers']
  readonly #status: number
  readonly #head: Buffer
  readonly #dateAt: number
  #date = ''

  constructor(
    request: IncomingMessage,
    { trail, dependencies, observers }: Recording,
    answer: NonNullable<Recording['answer']> & { status: number; head: string },
    forget: (reply: KeptReply) => void,
  ) {
    this.files = answer.files
    this.trail = trail
    this.body = answer.body
    this.#forget = forget
    this.#method = request.method
    this.#dependencies = [...new Set(dependencies)]
    this.#values = this.#dependencies.map((dependency) => dependency(request))
    this.#observers = observers
    this.#status = answer.status
    // Not from the shared pool, where it would keep 8 KiB alive.
    this.#head = Buffer.allocUnsafeSlow(answer.head.length)
    this.#head.write(answer.head, 'latin1')
    this.#dateAt = answer.head.indexOf(DATE_LINE) + DATE_LINE.length
    this.bytes = OWN_BYTES + answer.head.length + trail.length * 2 * (request.url?.length ?? 0)
  }

  onEvicted(): void {
    this.#forget(this)
  }

  fits(request: IncomingMessage): boolean {
    if (request.method !== this.#method) return false
    for (let at = 0; at < this.#values.length; at++)
      if (this.#dependencies[at]?.(request) !== this.#values[at]) return false
    return true
  }

  /** It goes into the socket's own buffer at once, so nothing that is written later can pass it. */
  send(request: IncomingMessage, content: Buffer, startedAt: number): void {
    const { socket } = request
    const body = this.#status === 200 && this.#method === 'GET' ? content : undefined
    const joined = body && body.length <= JOINED_BYTES ? body : undefined
    const first = Buffer.allocUnsafe(this.#head.length + (joined?.length ?? 0))
    first.set(this.#datedHead())
    if (joined) first.set(joined, this.#head.length)
    const done =
      this.#observers.length > 0 ? this.#reporter(request, body?.length ?? 0, startedAt) : undefined

    socket.cork()
    if (corked.push(socket) === 1) setImmediate(uncorkAll)
    if (body === joined) socket.write(first, done)
    else {
      socket.write(first)
      socket.write(body as Buffer, done)
    }
  }

  #datedHead(): Buffer {
    const second = Math.floor(Date.now() / 1000)
    if (second !== clock.second) clock = { second, date: new Date(second * 1000).toUTCString() }
    if (this.#date !== clock.date) this.#head.write((this.#date = clock.date), this.#dateAt, 'latin1')
    return this.#head
  }

  #reporter(request: IncomingMessage, bytes: number, startedAt: number): (error?: Error | null) => void {
    // A closed socket no longer knows its peer.
    const client = plainAddress(request.socket.remoteAddress)
    return (error) => {
      const exchange = {
        request,
        host: request.headers.host,
        client,
        status: this.#status,
        bytes: error ? 0 : bytes,
        ms: performance.now() - startedAt,
      }
      for (const observe of this.#observers) observe(exchange)
    }
  }
}
