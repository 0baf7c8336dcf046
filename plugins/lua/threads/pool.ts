import { unavailable } from '../../../lib/http/index.js'
import type { Limits } from '../limits.js'
import type { WorkerBundle } from './bundle.js'
import { PageThread } from './thread.js'

type Subscribe = (callback: () => void) => void

function busy(cause: string): Error {
  return unavailable(undefined, { cause, headers: { 'retry-after': '1' } })
}

/** Lends threads, first come first served. They start when they are needed, and then stay. */
export class ThreadPool {
  readonly #bundle: WorkerBundle
  readonly #limits: Limits
  readonly #threads = new Set<PageThread>()
  readonly #idle: PageThread[] = []
  readonly #waiting = new Set<(refusal?: Error) => void>()
  #turnsTaken = 0
  #isStopped = false

  constructor(bundle: WorkerBundle, limits: Limits) {
    this.#bundle = bundle
    this.#limits = limits
  }

  /** Starts one thread, so that a broken installation stops the start and not the first visitor. */
  start(): Promise<void> {
    return this.lend(() => Promise.resolve())
  }

  async stop(): Promise<void> {
    this.#isStopped = true
    for (const wake of this.#waiting) wake(unavailable())
    await Promise.all([...this.#threads].map((thread) => thread.stop()))
  }

  /** A client that leaves gives up its location in the queue. A page that has started runs to its end. */
  async lend<Result>(
    use: (thread: PageThread) => Promise<Result>,
    whenAbandoned?: Subscribe,
  ): Promise<Result> {
    if (this.#turnsTaken < this.#limits.threads) this.#turnsTaken++
    else await this.#waitForTurn(whenAbandoned)
    let thread: PageThread | undefined
    try {
      thread = this.#takeThread()
      await thread.ready
      return await use(thread)
    } finally {
      if (thread) this.#idle.push(thread)
      const [next] = this.#waiting
      if (next) next()
      else this.#turnsTaken--
    }
  }

  #takeThread(): PageThread {
    if (this.#isStopped) throw unavailable()
    for (let thread = this.#idle.pop(); thread; thread = this.#idle.pop()) {
      if (thread.isAlive) return thread
      this.#threads.delete(thread)
    }
    const thread = new PageThread(this.#bundle, this.#limits)
    this.#threads.add(thread)
    return thread
  }

  #waitForTurn(whenAbandoned: Subscribe | undefined): Promise<void> {
    const { maxWaiting, timeoutMs } = this.#limits
    if (this.#waiting.size >= maxWaiting) throw busy(`every Lua thread is busy, and ${maxWaiting} pages wait`)
    return new Promise((resolve, reject) => {
      const patience = setTimeout(() => wake(busy(`no Lua thread became free in ${timeoutMs} ms`)), timeoutMs)
      const wake = (refusal?: Error): void => {
        this.#waiting.delete(wake)
        clearTimeout(patience)
        if (refusal) reject(refusal)
        else resolve()
      }
      this.#waiting.add(wake)
      whenAbandoned?.(() => wake(unavailable()))
    })
  }
}
