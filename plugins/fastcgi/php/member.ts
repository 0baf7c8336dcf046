import { Connection } from '../connection.js'
import { END_REQUEST } from '../records.js'

/**
 * One PHP process, known only by the connection that it has accepted and that we keep open.
 *
 * PHP exits after a set number of requests, without a word. A request that was sent just then could not be told
 * from one that crashed the process, and could not be repeated. So we count, and send none at that point.
 */
export class Member {
  readonly connection: Connection
  /** The counts on this connection after which the process may exit. It surely does after the highest. */
  #exits = new Set<number>()

  constructor(socketPath: string) {
    this.connection = new Connection({ path: socketPath }, true)
  }

  /** Says whether a process answers a request that names no script. It runs nothing for it. */
  probe(): Promise<boolean> {
    return new Promise((resolve) => {
      this.connection.listener = {
        onRecord({ type }) {
          if (type === END_REQUEST) resolve(true)
        },
        onClose: () => resolve(false),
      }
      if (this.connection.isOpen) void this.connection.begin({}, false)
      else resolve(false)
    })
  }

  /** A process that served another connection before has fewer requests left, and we cannot tell which one it is. */
  expectExitAfter(counts: Iterable<number>): void {
    this.#exits = new Set(counts)
  }

  get mayExitNow(): boolean {
    return this.#exits.has(this.connection.requests)
  }

  /** How many more requests the process may take. */
  get requestsLeft(): number[] {
    return [...this.#exits].map((count) => count - this.connection.requests).filter((left) => left > 0)
  }

  /** Probes past each point at which the process may exit, and says whether it is still there. */
  async staysOn(): Promise<boolean> {
    while (this.mayExitNow) if (this.requestsLeft.length === 0 || !(await this.probe())) return false
    return this.connection.isOpen
  }
}
