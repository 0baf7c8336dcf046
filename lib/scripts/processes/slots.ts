import { unavailable } from '../../http/index.js'

const BUSY = { headers: { 'retry-after': '1' } }

/** Lets so many jobs run at once. A bounded number wait in order, and the rest get 503. */
export class Slots {
  readonly #limit: number
  readonly #maxWaiting: number
  readonly #waiting = new Set<() => void>()
  #taken = 0

  constructor(limit: number) {
    this.#limit = limit
    this.#maxWaiting = Math.max(32, 4 * limit)
  }

  /** If it has to wait, `onWait` is given a function that leaves the queue. */
  async take(maxWaitMs: number, onWait: (giveUp: () => void) => void): Promise<void> {
    if (this.#taken < this.#limit) {
      this.#taken++
      return
    }
    if (this.#waiting.size >= this.#maxWaiting)
      throw unavailable('Too many scripts are waiting to run.', BUSY)
    await new Promise<void>((resolve, reject) => {
      const leave = (outcome: () => void) => (): void => {
        clearTimeout(timer)
        this.#waiting.delete(proceed)
        outcome()
      }
      const proceed = leave(resolve)
      const giveUp = leave(() => reject(unavailable('The script waited too long for its turn.', BUSY)))
      const timer = setTimeout(giveUp, maxWaitMs)
      onWait(giveUp)
      this.#waiting.add(proceed)
    })
  }

  release(): void {
    const [next] = this.#waiting
    if (next) next()
    else this.#taken--
  }
}
