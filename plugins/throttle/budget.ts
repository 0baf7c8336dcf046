const SLICES_PER_SECOND = 20
const MAX_SLICE = 256 * 1024
/** Timers fire late. Up to this much lost time is made up for. */
const CATCH_UP_MS = 50
const SWEEP_AT = 1024

/** A clock that runs ahead by the time that the bytes sent so far should take. */
export class Budget {
  readonly sliceSize: number
  readonly #msPerByte: number
  #freeAt = -Infinity

  constructor(rate: number) {
    this.sliceSize = Math.max(1, Math.min(MAX_SLICE, Math.floor(rate / SLICES_PER_SECOND)))
    this.#msPerByte = 1000 / rate
  }

  /** Books the bytes, and gives the milliseconds to wait before sending them. */
  reserve(bytes: number): number {
    const now = performance.now()
    this.#freeAt = Math.max(this.#freeAt, now - CATCH_UP_MS) + bytes * this.#msPerByte
    return this.#freeAt - now
  }
}

/** The budgets of one rule, by connection or by client address. */
export class Budgets {
  readonly #rate: number
  readonly #byConnection = new WeakMap<object, Budget>()
  /** Weak, so that a budget lasts exactly as long as some connection uses it. */
  readonly #byClient = new Map<string, WeakRef<Budget>>()
  #sweepAt = SWEEP_AT

  constructor(rate: number) {
    this.#rate = rate
  }

  of(owner: object | string): Budget {
    const known =
      typeof owner === 'string' ? this.#byClient.get(owner)?.deref() : this.#byConnection.get(owner)
    if (known) return known
    const budget = new Budget(this.#rate)
    if (typeof owner === 'string') this.#byClient.set(owner, new WeakRef(budget))
    else this.#byConnection.set(owner, budget)
    if (this.#byClient.size > this.#sweepAt) this.#sweep()
    return budget
  }

  #sweep(): void {
    for (const [client, budget] of this.#byClient) if (!budget.deref()) this.#byClient.delete(client)
    this.#sweepAt = SWEEP_AT + 2 * this.#byClient.size
  }
}
