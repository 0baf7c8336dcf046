import { gatewayTimeout, unavailable } from '../../lib/http/index.js'
import { type Result, toResult } from './results.js'

/** The result is copied before `run` returns to the main loop, so it shows one frame and not a later one. */
async function resultOf(run: () => unknown): Promise<Result> {
  const value = run()
  const isLate = typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function'
  return toResult(isLate ? await value : value)
}

/** The calls in progress. A call that leaves the queue with an error has not run, and never will. */
export class Calls {
  readonly #maxCalls: number
  readonly #timeoutMs: number
  readonly #queue = new Set<() => void>()
  #count = 0

  constructor(maxCalls: number, timeoutMs: number) {
    this.#maxCalls = maxCalls
    this.#timeoutMs = timeoutMs
  }

  /** `caller` is aborted when nobody waits for the answer any more. */
  async make(run: () => unknown, isQueued: boolean, caller: AbortSignal): Promise<Result> {
    if (caller.aborted) throw unavailable('The call was cancelled. The command did not run.')
    if (this.#count === this.#maxCalls) {
      const headers = { 'retry-after': '1' }
      throw unavailable(`${this.#maxCalls} calls are in progress. The command did not run.`, { headers })
    }
    let timer: NodeJS.Timeout | undefined
    this.#count++
    try {
      return await new Promise<Result>((resolve, reject) => {
        const start = (): void => void resultOf(run).then(resolve, reject)
        const giveUp = (reason: string): Error =>
          this.#queue.delete(start)
            ? unavailable(`${reason} The command did not run: the program has not called runQueued().`)
            : gatewayTimeout(`${reason} The command may still be running.`)
        timer = setTimeout(() => reject(giveUp(`No answer in ${this.#timeoutMs} ms.`)), this.#timeoutMs)
        caller.addEventListener('abort', () => {
          if (this.#queue.delete(start))
            reject(unavailable('The call was cancelled. The command did not run.'))
        })
        if (isQueued) this.#queue.add(start)
        else start()
      })
    } finally {
      clearTimeout(timer)
      this.#count--
    }
  }

  runQueued(limit: number): number {
    let count = 0
    for (const start of this.#queue) {
      if (count >= limit) break
      this.#queue.delete(start)
      count++
      start()
    }
    return count
  }
}
