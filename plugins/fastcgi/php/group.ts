import { existsSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Ending, Lease } from '../back-end.js'
import { Member } from './member.js'
import { type PhpCommand, PhpParent } from './parent.js'

export interface GroupSettings {
  command: PhpCommand
  /** After so many, PHP replaces a process. It may be infinite. */
  maxRequests: number
  timeoutMs: number
  report: (line: string) => void
}

const FIRST_RETRY_MS = 10
const LAST_RETRY_MS = 1000
/** With more counts to probe past, new processes are cheaper than the probes. */
const MAX_UNSURE_COUNTS = 250

/**
 * One php-cgi and its children. Each child is idle, busy or missing. It is missing until it accepts a connection of
 * ours: while it starts, and while it goes on with a script whose connection we have cut.
 *
 * PHP does not say which child has which connection. To end a hung one we therefore retire the group: it gets no
 * more requests, and is killed once its other scripts are done.
 */
export class Group {
  readonly size: number
  /** Says how it ended, unless we ended it. */
  readonly ended: Promise<string | undefined>
  hasAnswered = false
  isRetired = false
  usedAt = performance.now()
  readonly #settings: GroupSettings
  readonly #parent: PhpParent
  readonly #onChange: () => void
  /** The last to finish is the next to serve, as its caches are warm. */
  readonly #idle: Member[] = []
  /** How many requests each missing child may have left. */
  readonly #requestsLeft = new Set<number>()
  #busy = 0
  #missing = 0
  #lastCutAt = performance.now()
  #overdue: NodeJS.Timeout | undefined
  #isKilled = false

  /** `onChange` is called when a child becomes idle, and when the group retires. */
  constructor(settings: GroupSettings, size: number, onChange: () => void) {
    this.size = size
    this.#settings = settings
    this.#onChange = onChange
    this.#parent = new PhpParent(settings.command, size, settings.report)
    this.ended = this.#parent.ended.then((how) => {
      const wasMeant = this.#isKilled
      this.kill()
      return wasMeant ? undefined : how
    })
    for (let count = 0; count < size; count++) void this.#findChild()
  }

  get isBusy(): boolean {
    return this.#busy + this.#missing > 0
  }

  lease(): Lease | undefined {
    const member = this.isRetired ? undefined : this.#idle.pop()
    if (!member) return undefined
    this.#busy++
    this.usedAt = performance.now()
    member.connection.listener = undefined
    return {
      connection: member.connection,
      wasIdle: true,
      release: (ending) => this.#takeBack(member, ending),
    }
  }

  retire(why?: string): void {
    if (!this.isRetired) {
      this.isRetired = true
      if (why) this.#settings.report(`${why}, so the processes are replaced`)
      this.#onChange()
    }
    this.#killIfDone()
  }

  kill(): void {
    this.isRetired = this.#isKilled = true
    clearTimeout(this.#overdue)
    for (const { connection } of this.#idle.splice(0)) connection.close()
    this.#parent.kill()
  }

  #takeBack(member: Member, ending: Ending): void {
    this.#busy--
    if (ending === 'hung') {
      member.connection.close()
      this.retire('a script is past cgi_timeout_ms')
    } else if (ending === 'cut') this.#cut(member)
    else if (member.mayExitNow || !member.connection.isOpen) void this.#findChild(member)
    else this.#offer(member)
  }

  #cut(member: Member): void {
    member.connection.close()
    this.#lastCutAt = performance.now()
    for (const left of member.requestsLeft) this.#requestsLeft.add(left)
    void this.#findChild()
    if (this.isRetired || this.#requestsLeft.size > MAX_UNSURE_COUNTS) this.retire()
  }

  #offer(member: Member): void {
    if (this.#isKilled) {
      member.connection.close()
      return
    }
    member.connection.listener = {
      onClose: () => {
        const at = this.#idle.indexOf(member)
        if (at >= 0) void this.#findChild(this.#idle.splice(at, 1)[0])
      },
    }
    this.#idle.push(member)
    if (this.isRetired) this.#killIfDone()
    else this.#onChange()
  }

  /** Waits for a child that can take a request: the `known` one if it stays on, or else the next to accept. */
  async #findChild(known?: Member): Promise<void> {
    if (this.#missing++ === 0 && !this.isRetired) {
      const { timeoutMs } = this.#settings
      this.#overdue = setTimeout(
        () => this.retire(`a process was away for ${timeoutMs} ms (cgi_timeout_ms)`),
        timeoutMs,
      ).unref()
    }
    let member = known
    while (!member || !(await member.staysOn())) {
      member?.connection.close()
      member = await this.#connect()
      if (!member) return
    }
    if (--this.#missing === 0) {
      clearTimeout(this.#overdue)
      this.#requestsLeft.clear()
    }
    this.hasAnswered = true
    this.#offer(member)
  }

  /** It tries ever more slowly while children die on their first request. Waiting for the socket does not count. */
  async #connect(): Promise<Member | undefined> {
    const { socketPath } = this.#parent
    for (let delayMs = FIRST_RETRY_MS; !this.#isKilled;) {
      if (existsSync(socketPath)) delayMs = Math.min(2 * delayMs, LAST_RETRY_MS)
      const member = new Member(socketPath)
      if (await member.probe()) {
        member.expectExitAfter([this.#settings.maxRequests, ...this.#requestsLeft])
        return member
      }
      await sleep(delayMs, undefined, { ref: false })
    }
    return undefined
  }

  /** A script whose connection was cut has one more period to finish. */
  #killIfDone(): void {
    if (this.#busy > 0 || this.#isKilled) return
    const leftMs = this.#lastCutAt + this.#settings.timeoutMs - performance.now()
    clearTimeout(this.#overdue)
    if (this.#missing === 0 || leftMs <= 0) this.kill()
    else this.#overdue = setTimeout(() => this.#killIfDone(), leftMs).unref()
  }
}
