import { createHash } from 'node:crypto'
import { ConfigError } from '../errors/index.js'
import { parseAddress } from '../patterns/index.js'
import { processStore, type StateStore } from '../state/index.js'

const PERIOD_MS = 60_000
/** An address that has failed with this many names may try no further one. */
const MAX_NAMES = 20
// A store has no expiry for values, so the counts share a fixed number of keys, each of a bounded size.
const KEYS = 4096
const MAX_COUNTS_IN_KEY = 64
const MAX_WRITE_ATTEMPTS = 100

type Count = [client: string, name: string, failures: number, endsAt: number]

/** The last write to each key, for which the next look must wait. Otherwise guesses sent together would all be tried. */
const writes = new Map<string, Promise<unknown>>()

const shortHash = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 12)

/** One household or machine has a whole IPv6 /64 to choose from. */
function clientOf(address: string): string {
  const parsed = parseAddress(address)
  return parsed?.kind() === 'ipv6' ? parsed.toByteArray().slice(0, 8).join() : address
}

function liveCounts(text = '[]'): Count[] {
  return (JSON.parse(text) as Count[]).filter(([, , , endsAt]) => endsAt > Date.now())
}

/** The wrong passwords of one name from one address, over the minute that begins with the first. */
export class Failures {
  readonly #limit: FailureLimit
  readonly #client: string
  readonly #name: string
  readonly #key: string

  constructor(limit: FailureLimit, address: string, name: string) {
    this.#limit = limit
    this.#client = shortHash(clientOf(address))
    this.#name = shortHash(name)
    this.#key = `login:failures:${parseInt(this.#client, 16) % KEYS}`
  }

  /** The seconds until the client may try again, or 0. */
  async waitSeconds(): Promise<number> {
    await writes.get(this.#key)
    return this.#inStore(async (store) => this.#waitIn(liveCounts(await store.read(this.#key))))
  }

  /** Counts one, unless the client had to wait already. */
  add(): Promise<{ waitSeconds: number; isLast?: boolean }> {
    const turn = Promise.resolve(writes.get(this.#key)).then(() =>
      this.#inStore((store) => this.#addIn(store)),
    )
    writes.set(this.#key, turn)
    return turn.finally(() => writes.get(this.#key) === turn && writes.delete(this.#key))
  }

  async #addIn(store: StateStore): Promise<{ waitSeconds: number; isLast?: boolean }> {
    for (let attempt = 0; attempt < MAX_WRITE_ATTEMPTS; attempt++) {
      const before = await store.read(this.#key)
      const counts = liveCounts(before)
      const waitSeconds = this.#waitIn(counts)
      if (waitSeconds > 0) return { waitSeconds }
      const known = counts.find(([client, name]) => client === this.#client && name === this.#name)
      // When a key is full, the lowest count goes. A flood of single tries then cannot free a client that must wait.
      const others = counts.filter((count) => count !== known).sort((a, b) => b[2] - a[2])
      const own: Count = [
        this.#client,
        this.#name,
        (known?.[2] ?? 0) + 1,
        known?.[3] ?? Date.now() + PERIOD_MS,
      ]
      const next = [own, ...others].slice(0, MAX_COUNTS_IN_KEY)
      if (await store.replace(this.#key, before, JSON.stringify(next)))
        return { waitSeconds, isLast: this.#waitIn(next) > 0 }
    }
    return { waitSeconds: 1 }
  }

  #waitIn(counts: readonly Count[]): number {
    const ofClient = counts.filter(([client]) => client === this.#client)
    const own = ofClient.find(([, name]) => name === this.#name)
    const isOver = own ? own[2] >= this.#limit.max : ofClient.length >= MAX_NAMES
    const endsAt = own?.[3] ?? Math.min(...ofClient.map((count) => count[3]))
    return isOver ? Math.max(1, Math.ceil((endsAt - Date.now()) / 1000)) : 0
  }

  /** While the shared store is down, each process counts for itself. */
  #inStore<Result>(work: (store: StateStore) => Promise<Result>): Promise<Result> {
    return work(this.#limit.store).catch(() => work(processStore))
  }
}

export interface FailureLimit {
  max: number
  store: StateStore
}

export interface FailureOptions {
  /** Wrong passwords in a minute for one name from one address. Further tries get 429. Default: 0, no limit. */
  maxFailures?: number
  /** Where nonces and wrong passwords are recorded. Default: the memory of this process. */
  store?: StateStore
}

export function failureLimitOf({
  maxFailures: max = 0,
  store = processStore,
}: FailureOptions): FailureLimit | undefined {
  if (!Number.isSafeInteger(max) || max < 0)
    throw new ConfigError('maxFailures must be a whole number from 0')
  return max === 0 ? undefined : { max, store }
}
