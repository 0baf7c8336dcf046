import { gatewayTimeout, whenResponseEnds } from '../http/index.js'
import type { Visit } from '../site/index.js'
import type { OnWait } from './processes/waiting-line.js'

/** Output after a complete answer is dropped, up to this much. */
export const MAX_DROPPED_BYTES = 64 * 1024 * 1024

/** One run of a script, in a process of its own or behind a socket. */
export interface RunningScript {
  /** The next chunk of output, or nothing at its end. The time limit runs only while we wait for the script. */
  read(): Promise<Buffer | undefined>
  /** What it has printed so far, and whether that is all. */
  readAvailable(): Promise<{ bytes: Buffer; isAll: boolean }>
  /** The rest of its output. It throws if that was cut short. */
  chunks(): AsyncGenerator<Buffer>
  /** Such as "exited with status 1". */
  howItEnded(): Promise<string>
  /** The answer is complete. The script may finish its work, for one more period at most. */
  dismiss(options?: { isForHead?: boolean }): void
  /** Nobody wants the rest of its output. */
  abandon(): void
}

/** Ties a script to the response that it is for, from its wait for a turn to its end. */
export class Tether {
  hasResponseEnded = false
  script: RunningScript | undefined
  #leaveLine: (() => void) | undefined

  constructor(visit: Visit) {
    const { raw } = visit.reply
    // A page may include more scripts than Node expects listeners.
    raw.setMaxListeners(raw.getMaxListeners() + 1)
    whenResponseEnds(visit.reply, () => {
      this.hasResponseEnded = true
      this.#leaveLine?.()
      if (raw.writableEnded && !visit.hasFailed)
        this.script?.dismiss({ isForHead: visit.request.method === 'HEAD' })
      else this.script?.abandon()
    })
  }

  readonly onWait: OnWait = (giveUp) => {
    this.#leaveLine = giveUp
  }
}

export function silenceError(timeoutMs: number): Error {
  return gatewayTimeout(undefined, {
    cause: `the script was silent for ${timeoutMs} ms (cgi_timeout_ms)`,
  })
}
