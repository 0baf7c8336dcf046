import { unavailable } from '../../lib/http/index.js'
import type { Limits } from './options.js'

const RETRY = { headers: { 'retry-after': '1' } }

/** Counts the requests and tunnels in progress. Nothing queues: a tunnel may hold its slot for days. */
export class Slots {
  readonly #limits: Limits
  readonly #byClient = new Map<string, number>()
  #total = 0

  constructor(limits: Limits) {
    this.#limits = limits
  }

  /** Gives the function that frees the slot, or throws a 503. */
  take(client: string): () => void {
    const { maxConnections, maxConnectionsPerClient } = this.#limits
    if ((this.#byClient.get(client) ?? 0) >= maxConnectionsPerClient)
      throw unavailable(
        `One client may have ${maxConnectionsPerClient} connections through this proxy.`,
        RETRY,
      )
    if (this.#total >= maxConnections) throw unavailable('This proxy has no free connection.', RETRY)
    this.#count(client, 1)
    return () => this.#count(client, -1)
  }

  #count(client: string, change: number): void {
    const held = (this.#byClient.get(client) ?? 0) + change
    this.#total += change
    if (held === 0) this.#byClient.delete(client)
    else this.#byClient.set(client, held)
  }
}
