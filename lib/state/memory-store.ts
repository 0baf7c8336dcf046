import type { StateStore } from './store.js'

const MAX_SETS = 50_000

interface Marks {
  bits: bigint
  expiresAt: number
}

export class MemoryStore implements StateStore {
  readonly #values = new Map<string, string>()
  readonly #sets = new Map<string, Marks>()
  /** A set that expires no later than this may have been dropped. */
  #forgottenUpTo = 0

  read(key: string): Promise<string | undefined> {
    return Promise.resolve(this.#values.get(key))
  }

  replace(key: string, expected: string | undefined, next: string | undefined): Promise<boolean> {
    if (this.#values.get(key) !== expected) return Promise.resolve(false)
    if (next === undefined) this.#values.delete(key)
    else this.#values.set(key, next)
    return Promise.resolve(true)
  }

  markOnce(key: string, index: number, expiresAt: number): Promise<boolean> {
    const marks = this.#sets.get(key) ?? this.#startSet(key, expiresAt)
    const bit = 1n << BigInt(index)
    if (!marks || expiresAt <= Date.now() || (marks.bits & bit) !== 0n) return Promise.resolve(false)
    marks.bits |= bit
    return Promise.resolve(true)
  }

  #startSet(key: string, expiresAt: number): Marks | undefined {
    if (expiresAt <= this.#forgottenUpTo) return undefined
    if (this.#sets.size === MAX_SETS) this.#forgetOlderHalf()
    const marks = { bits: 0n, expiresAt }
    this.#sets.set(key, marks)
    return marks
  }

  #forgetOlderHalf(): void {
    for (const [key, { expiresAt }] of this.#sets) {
      if (this.#sets.size <= MAX_SETS / 2) return
      this.#forgottenUpTo = Math.max(this.#forgottenUpTo, expiresAt)
      this.#sets.delete(key)
    }
  }
}

/** What plugins use when they are given no other store. */
export const processStore: StateStore = new MemoryStore()
