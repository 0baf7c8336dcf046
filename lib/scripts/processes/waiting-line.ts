import { unavailable } from '../../http/index.js'

const BUSY = { headers: { 'retry-after': '1' } }

/** It is given a function that leaves the line. */
export type OnWait = (giveUp: () => void) => void

interface Waiter<Turn> {
  proceed: (turn: Turn) => void
  fail: (error: Error) => void
}

/** Scripts that wait for their turn, in order. Their number is bounded, and the rest get 503. */
export class WaitingLine<Turn> {
  readonly #maxWaiting: number
  readonly #waiting = new Set<Waiter<Turn>>()

  constructor(maxRunning: number) {
    this.#maxWaiting = Math.max(32, 4 * maxRunning)
  }

  get length(): number {
    return this.#waiting.size
  }

  join(maxWaitMs: number, onWait: OnWait): Promise<Turn> {
    if (this.#waiting.size >= this.#maxWaiting)
      return Promise.reject(unavailable('Too many scripts are waiting to run.', BUSY))
    return new Promise((resolve, reject) => {
      const leave = (): boolean => {
        clearTimeout(timer)
        return this.#waiting.delete(waiter)
      }
      const waiter: Waiter<Turn> = {
        proceed(turn) {
          if (leave()) resolve(turn)
        },
        fail(error) {
          if (leave()) reject(error)
        },
      }
      const giveUp = (): void => {
        if (leave()) reject(unavailable('The script waited too long for its turn.', BUSY))
      }
      const timer = setTimeout(giveUp, maxWaitMs)
      this.#waiting.add(waiter)
      onWait(giveUp)
    })
  }

  /** Gives the turn to the first in line, and says whether there was one. */
  serve(turn: Turn): boolean {
    const [first] = this.#waiting
    first?.proceed(turn)
    return first !== undefined
  }

  refuseAll(error: Error): void {
    for (const { fail } of this.#waiting) fail(error)
  }
}
