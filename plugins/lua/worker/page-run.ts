import { type Bytes, textOf } from '../bytes.js'
import type { Answer, Answers, Ending, Job } from '../threads/messages.js'
import type { LuaMachine } from './machine.js'
import type { MainThread } from './main-thread.js'
import { Output } from './output.js'

const MAX_LOG_LINES = 100
const MAX_LOG_LINE_BYTES = 2000
// Lua keeps only the end of a long file name.
const HAS_PLACE = /^(\/|\.\.\.).*?:\d+: /
/** Lua names a prelude after its first line. */
const PLACE_IN_PRELUDE = /^\[string "-- [\w ]+\.\.\."\]:\d+: /

class Stop extends Error {
  readonly ending: Ending

  constructor(ending: Ending) {
    super(ending.kind)
    this.ending = ending
  }
}

function logText(message: Bytes): string {
  return textOf(message.length > MAX_LOG_LINE_BYTES ? `${message.slice(0, MAX_LOG_LINE_BYTES)}...` : message)
}

/** One request, from the worker's side. */
export class PageRun {
  readonly job: Job
  readonly output: Output
  usualStatus = 200
  closesConnection = false
  readonly #machine: LuaMachine<PageRun>
  readonly #mainThread: MainThread
  #linesLogged = 0

  constructor(job: Job, machine: LuaMachine<PageRun>, mainThread: MainThread, maxOutputSize: number) {
    this.job = job
    this.output = new Output(maxOutputSize)
    this.#machine = machine
    this.#mainThread = mainThread
  }

  get location(): string {
    return this.#placeOrPage(this.#machine.location)
  }

  /** Any other error ends the thread, because it may have left SQLite in the middle of a call. */
  execute(): Ending {
    try {
      const error = this.#machine.execute(this)
      return error === undefined ? this.finished() : { kind: 'failed', message: this.#describe(error) }
    } catch (error) {
      if (error instanceof Stop) return error.ending
      throw error
    }
  }

  finished(): Ending {
    const { output, usualStatus, closesConnection } = this
    return {
      kind: 'output',
      output: output.toBytes(),
      mayHaveHead: !output.startsWithValue,
      usualStatus,
      closesConnection,
    }
  }

  stop(ending: Ending): never {
    throw new Stop(ending)
  }

  fail(reason: string): never {
    this.stop({ kind: 'failed', message: `${this.location}: ${reason}` })
  }

  checkTime(): void {
    if (Date.now() > this.job.deadline)
      this.stop({ kind: 'timeout', message: `${this.location}: the time ran out` })
  }

  /** Puts the current location in front of a message that names no file of the site. */
  withPlace(error: Bytes): Bytes {
    const message = error.replace(PLACE_IN_PRELUDE, '')
    const { location } = this.#machine
    return location === undefined || HAS_PLACE.test(message) ? message : `${location}: ${message}`
  }

  log(message: Bytes): void {
    const count = ++this.#linesLogged
    if (count <= MAX_LOG_LINES) this.#mainThread.tell({ log: this.#describe(message) })
    else if (count === MAX_LOG_LINES + 1)
      this.#mainThread.tell({ log: `${this.job.page.name}: a page may log ${MAX_LOG_LINES} lines` })
  }

  ask<Kind extends keyof Answers>(kind: Kind, path: Bytes, from: number): Answer<Kind> {
    return this.#mainThread.ask({ kind, path: textOf(path), from })
  }

  /** Lua calls no message handler when it runs out of memory. */
  #describe(error: Bytes): string {
    const text = logText(error)
    if (HAS_PLACE.test(text)) return text
    const location = text === 'not enough memory' ? this.#machine.lastKnownLocation : undefined
    return `${this.#placeOrPage(location)}: ${text}`
  }

  #placeOrPage(location: Bytes | undefined): string {
    return location === undefined ? this.job.page.name : textOf(location)
  }
}
