/** The figures of one process or of several, by name. `totals` only ever grow, and `levels` are how things stand now. */
export interface Readings {
  totals: Record<string, number>
  levels: Record<string, number>
}

export function sumOf(all: readonly Readings[]): Readings {
  const sum: Readings = { totals: {}, levels: {} }
  for (const kind of ['totals', 'levels'] as const) {
    for (const [name, value] of all.flatMap((readings) => Object.entries(readings[kind])))
      sum[kind][name] = (sum[kind][name] ?? 0) + value
  }
  return sum
}

/** What one server has counted since its start. */
export class Metrics {
  connections = 0
  scripts = 0
  cacheHits = 0
  cacheMisses = 0
  readonly #totals = new Map<string, number>()

  /** A worker replaces this with a question to the primary. */
  readAll = (): Promise<Readings> => Promise.resolve(this.read())

  /** The names must come from a bounded set, never from a client. */
  add(name: string, amount = 1): void {
    this.#totals.set(name, (this.#totals.get(name) ?? 0) + amount)
  }

  read(): Readings {
    const { connections, scripts, cacheHits, cacheMisses } = this
    return {
      totals: { ...Object.fromEntries(this.#totals), cacheHits, cacheMisses },
      levels: { connections, scripts },
    }
  }
}
