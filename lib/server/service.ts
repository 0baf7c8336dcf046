import type { Config } from '../config/index.js'
import type { ServerAddress } from './listen.js'

/** A new configuration that is built and ready, but not yet in use. */
export interface Reload {
  commit(): Promise<void>
  abort(): Promise<void>
}

/** What the command runs: one process, or several workers. */
export interface Service {
  readonly addresses: readonly ServerAddress[]
  start(): Promise<void>
  stop(drainMs?: number): Promise<void>
  /** Everything that can fail happens here, while the old configuration goes on serving. */
  prepareReload(config: Config): Promise<Reload>
  /** Writes to the error log. */
  report(message: string): void
}
