// What the disk has said of each name, and for how long that counts.
import { LRUCache } from 'lru-cache'
import { type FileEntry, isSameVersion } from './entry.js'
import { hasMoved, type Inspector } from './inspector.js'

interface Facts {
  readonly cache: FactsCache
  readonly root: string
  /** As it was asked for. */
  readonly name: string
  readonly entry: FileEntry
  above: Facts | undefined
  expiresAt: number
  generation: number
  /** The file was old enough that a later write cannot carry the same timestamps. */
  readonly isSettled: boolean
  /** The cache holds it, and has not put newer facts in its place. */
  isKnown: boolean
}

const FACTS_MEMORY = 32 * 1024 * 1024
export const BOOKKEEPING_BYTES = 500
// FAT, the coarsest file system in use, counts time in steps of two seconds.
export const CLOCK_STEP_MS = 2000

// Shared by all stores, since two sites may serve the same folder.
let generation = 0
let followed: Facts[] | undefined

export function invalidateFacts(): void {
  generation++
}

const isFresh = (facts: Facts, now: number): boolean =>
  facts.expiresAt > now && facts.generation === generation

export class FactsCache {
  readonly #inspector: Inspector
  readonly #cacheMs: number
  readonly #onReplaced: (entry: FileEntry) => void
  readonly #known = new LRUCache<string, Facts>({
    maxSize: FACTS_MEMORY,
    sizeCalculation: (_facts, key) => BOOKKEEPING_BYTES + 4 * key.length,
    dispose: (facts) => (facts.isKnown = false),
  })

  constructor(inspector: Inspector, cacheMs: number, onReplaced: (entry: FileEntry) => void) {
    this.#inspector = inspector
    this.#cacheMs = cacheMs
    this.#onReplaced = onReplaced
  }

  lookup(root: string, name: string): FileEntry {
    const facts = this.#of(root, name, performance.now())
    followed?.push(facts)
    return facts.entry
  }

  forget({ root, name }: FileEntry): void {
    this.#known.delete(`${root}\0${name}`)
  }

  /** Asks the disk again if that is due. */
  stillHolds(facts: Facts, now: number): boolean {
    if (isFresh(facts, now)) return true
    const { above, entry } = facts
    // For the usual file, this spares the search for its name and a new entry.
    if (
      above &&
      facts.isKnown &&
      facts.isSettled &&
      this.stillHolds(above, now) &&
      this.#inspector.isUnchangedFile(entry)
    ) {
      facts.expiresAt = above.expiresAt
      facts.generation = generation
      return true
    }
    return this.#of(facts.root, facts.name, now) === facts
  }

  #of(root: string, name: string, now: number, isRetry = false): Facts {
    const key = `${root}\0${name}`
    const known = this.#known.get(key)
    if (known && isFresh(known, now)) return known

    const cut = Math.max(0, name.lastIndexOf('/'))
    const above = name === '' ? undefined : this.#of(root, name.slice(0, cut), now)
    const entry = above ? this.#inspector.child(above.entry, name.slice(cut + 1)) : this.#inspector.root(root)
    // A deployment swaps a link and deletes the old release, which must not make its files seem missing.
    if (entry.kind === 'missing' && above && !isRetry && hasMoved(above.entry)) {
      invalidateFacts()
      return this.#of(root, name, now, true)
    }
    // Facts expire with those of their folder, or the staleness of each level would add up.
    const expiresAt = above?.expiresAt ?? now + this.#cacheMs
    if (known?.isSettled && isSameVersion(known.entry, entry)) {
      ;(known.entry as { parent?: FileEntry }).parent = entry.parent
      known.above = above
      known.expiresAt = expiresAt
      known.generation = generation
      return known
    }
    if (known) this.#onReplaced(known.entry)
    const isSettled = Date.now() - entry.changedMs > CLOCK_STEP_MS
    const isKnown = expiresAt > now && (!above || above.entry.kind === 'folder')
    const facts = { cache: this, root, name, entry, above, expiresAt, generation, isSettled, isKnown }
    if (isKnown) this.#known.set(key, facts)
    else if (known) this.#known.delete(key)
    return facts
  }
}

/** The lookups that some work has made. While they all hold, the disk gives it no reason to decide otherwise. */
export class Trail {
  #facts: Facts[] = []
  #checkedUntil = 0
  #checkedIn = -1

  /** Only what `work` does before it returns is followed. */
  follow(work: () => void): void {
    followed = this.#facts
    try {
      work()
    } finally {
      followed = undefined
    }
  }

  /** Adds the folders above each name, since much that is known of a file holds only as long as its folder stays the same. */
  complete(): void {
    const all = new Set<Facts>()
    for (const last of this.#facts)
      for (let facts: Facts | undefined = last; facts; facts = facts.above) all.add(facts)
    this.#facts = [...all]
  }

  get length(): number {
    return this.#facts.length
  }

  stillHolds(now: number): boolean {
    if (now < this.#checkedUntil && this.#checkedIn === generation) return true
    const startedIn = generation
    let until = Infinity
    for (const facts of this.#facts) {
      if (!facts.cache.stillHolds(facts, now)) return false
      until = Math.min(until, facts.expiresAt)
    }
    this.#checkedUntil = until
    this.#checkedIn = startedIn
    return true
  }
}
