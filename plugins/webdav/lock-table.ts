import { isWithin } from '../../lib/files/index.js'
import { unavailable } from '../../lib/http/index.js'
import type { StateStore } from '../../lib/state/index.js'

export interface Lock {
  token: string
  /** Where the file really is, so that every URL that leads to it meets the lock. */
  place: string
  /** The URL path at which it was locked. */
  path: string
  isExclusive: boolean
  isDeep: boolean
  /** The client's `owner` element, as XML. */
  owner: string
  user: string | undefined
  expiresAt: number
}

const KEY = 'dav:locks'
const IGNORES_CASE = process.platform === 'darwin' || process.platform === 'win32'

export function lockPlace(realPath: string): string {
  return IGNORES_CASE ? realPath.toLowerCase() : realPath
}

export function covers(lock: Lock, place: string): boolean {
  return lock.isDeep ? isWithin(lock.place, place) : lock.place === place
}

/** The live locks of all shares, as they were when they were read. */
export class LockTable {
  locks: readonly Lock[]
  readonly #store: StateStore
  #stored: string | undefined

  private constructor(store: StateStore, stored: string | undefined) {
    this.#store = store
    this.#stored = stored
    this.locks = (JSON.parse(stored ?? '[]') as Lock[]).filter(({ expiresAt }) => expiresAt > Date.now())
  }

  static async read(store: StateStore): Promise<LockTable> {
    return new LockTable(store, await store.read(KEY))
  }

  covering(place: string): Lock[] {
    return this.locks.filter((lock) => covers(lock, place))
  }

  /** Only while holding the write turn. */
  async save(locks: readonly Lock[]): Promise<void> {
    const next = locks.length === 0 ? undefined : JSON.stringify(locks)
    if (next !== this.#stored && !(await this.#store.replace(KEY, this.#stored, next))) throw unavailable()
    this.#stored = next
    this.locks = locks
  }

  async drop(isGone: (lock: Lock) => boolean): Promise<void> {
    await this.save(this.locks.filter((lock) => !isGone(lock)))
  }
}
