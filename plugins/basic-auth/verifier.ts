import { createHmac, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import { LRUCache } from 'lru-cache'
import { unavailable } from '../../lib/http/index.js'

const REMEMBER_MS = 60_000
const MAX_REMEMBERED = 10_000
const MAX_WAITING = 256
const MAX_WAITING_PER_CLIENT = 32
/** The longest that htpasswd accepts. */
const MAX_PASSWORD_BYTES = 255

type Job = () => Promise<void>

/** Checks passwords on a thread of its own, because bcrypt is slow by design. */
export class Verifier {
  /** Logins are remembered by a keyed hash, never by their password. */
  readonly #key = randomBytes(32)
  readonly #verified = new LRUCache<string, true>({ max: MAX_REMEMBERED, ttl: REMEMBER_MS })
  readonly #inProgress = new Map<string, Promise<boolean>>()
  /** Clients take turns, so that one who guesses delays another's login by one hash. */
  readonly #queues = new Map<string, Job[]>()
  #isWorking = false
  #worker: Promise<Worker> | undefined

  /** Called before `run_as_user`, after which our own files may be unreadable. */
  start(): Promise<Worker> {
    return (this.#worker ??= (async () => {
      const worker = new Worker(new URL('./hash-worker.js', import.meta.url), { execArgv: [] })
      worker.once('error', () => (this.#worker = undefined))
      await once(worker, 'message')
      worker.unref()
      return worker
    })())
  }

  async stop(): Promise<void> {
    this.#queues.clear()
    await (await this.#worker)?.terminate()
  }

  async verify(client: string, user: string, password: string, hash: string): Promise<boolean> {
    if (Buffer.byteLength(password) > MAX_PASSWORD_BYTES) return false
    // The stored hash is part of it, so a changed password ends what is remembered.
    const login = createHmac('sha256', this.#key)
      .update(JSON.stringify([user, password, hash]))
      .digest('base64')
    if (this.#verified.has(login)) return true
    let pending = this.#inProgress.get(login)
    if (!pending) {
      pending = this.#enqueue(client, password, hash).finally(() => this.#inProgress.delete(login))
      this.#inProgress.set(login, pending)
    }
    const isRight = await pending
    if (isRight) this.#verified.set(login, true)
    return isRight
  }

  #enqueue(client: string, password: string, hash: string): Promise<boolean> {
    const queue = this.#queues.get(client) ?? []
    if (queue.length >= MAX_WAITING_PER_CLIENT || this.#inProgress.size >= MAX_WAITING) {
      throw unavailable('Too many logins are waiting to be checked.', { headers: { 'retry-after': '1' } })
    }
    return new Promise((resolve, reject) => {
      queue.push(() => this.#askWorker(password, hash).then(resolve, reject))
      this.#queues.set(client, queue)
      if (!this.#isWorking) void this.#work()
    })
  }

  async #work(): Promise<void> {
    this.#isWorking = true
    for (const [client, queue] of this.#queues) {
      await queue.shift()?.()
      this.#queues.delete(client)
      if (queue.length > 0) this.#queues.set(client, queue)
    }
    this.#isWorking = false
  }

  async #askWorker(password: string, hash: string): Promise<boolean> {
    const worker = await this.start()
    worker.postMessage([password, hash])
    const [answer] = (await once(worker, 'message')) as unknown[]
    return answer === true
  }
}
