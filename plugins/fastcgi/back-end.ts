import type { OnWait } from '../../lib/scripts/index.js'
import type { Connection } from './connection.js'

/** After `cut`, the connection is of no more use and the script may still run. `hung` is that, past its time. */
export type Ending = 'complete' | 'cut' | 'hung' | 'unused'

/** A connection for one request. */
export interface Lease {
  connection: Connection
  /** It was open before this request, so the other end may have gone unnoticed. */
  wasIdle: boolean
  release(ending: Ending): void
}

/** Whatever runs the scripts of one rule. */
export interface BackEnd {
  /** For the error log. */
  readonly name: string
  /** A script is running, perhaps for a client that has left. */
  readonly isBusy: boolean
  lease(onWait: OnWait): Promise<Lease>
  close(): Promise<void>
}
