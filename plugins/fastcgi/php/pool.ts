import { setTimeout as sleep } from 'node:timers/promises'
import { errorMessage } from '../../../lib/errors/index.js'
import { badGateway, unavailable } from '../../../lib/http/index.js'
import { type OnWait, WaitingLine } from '../../../lib/scripts/index.js'
import type { BackEnd, Lease } from '../back-end.js'
import { Group, type GroupSettings } from './group.js'

export interface PoolSettings extends GroupSettings {
  workers: number
  /** Spare processes may bring the total up to this. */
  maxProcesses: number
}

/** When the line has not moved for this long, the running scripts may be waiting for those in it. */
const STALL_MS = 500
const SPARE_IDLE_MS = 5000
/** Each further crash within `SETTLED_MS` of a start doubles the pause before the next start. */
const FIRST_PAUSE_MS = 100
const LONGEST_PAUSE_MS = 5000
const SETTLED_MS = 10_000
/** An endless stream would keep a retired group for ever. */
const MAX_RETIRED_GROUPS = 4
/** At the server's end, for scripts that have no client any more. */
const GRACE_MS = 1000

/** The php-cgi processes of a site. None runs before the first request. */
export class Pool implements BackEnd {
  readonly name = 'php-cgi'
  readonly #settings: PoolSettings
  readonly #line: WaitingLine<Lease>
  /** Oldest first. The first that is not retired does the work, and later ones are spares. */
  readonly #groups = new Set<Group>()
  #movedAt = 0
  #nextLook: NodeJS.Timeout | undefined
  #isHandOutDue = false
  #pauseMs = 0
  #pausedUntil = 0
  #isClosed = false

  constructor(settings: PoolSettings) {
    this.#settings = settings
    this.#line = new WaitingLine(settings.maxProcesses)
  }

  get isBusy(): boolean {
    return [...this.#groups].some(({ isBusy }) => isBusy)
  }

  lease(onWait: OnWait): Promise<Lease> {
    if (this.#isClosed) return Promise.reject(unavailable())
    const idle = this.#line.length === 0 && this.#leaseIdle()
    if (idle) return Promise.resolve(idle)
    if (this.#line.length === 0) this.#movedAt = performance.now()
    const turn = this.#line.join(this.#settings.timeoutMs, onWait)
    if (!this.#nextLook) this.#startIfNeeded()
    return turn
  }

  async close(): Promise<void> {
    this.#isClosed = true
    clearTimeout(this.#nextLook)
    this.#line.refuseAll(unavailable())
    const groups = [...this.#groups]
    const ended = Promise.all(groups.map((group) => group.ended))
    for (const group of groups) group.retire()
    await Promise.race([ended, sleep(GRACE_MS, undefined, { ref: false })])
    for (const group of groups) group.kill()
    await ended
  }

  get #working(): Group[] {
    return [...this.#groups].filter(({ isRetired }) => !isRetired)
  }

  #leaseIdle(): Lease | undefined {
    for (const group of this.#groups) {
      const lease = group.lease()
      if (lease) return lease
    }
    return undefined
  }

  #noteChange(group: Group): void {
    if (group.isRetired) this.#startIfNeeded()
    else if (this.#line.length > 0 && !this.#isHandOutDue) {
      this.#isHandOutDue = true
      setImmediate(() => this.#handOut())
    }
  }

  /** Once in each pass of the loop. PHP takes the CPU from us when it gets a request, so answers in between would run cold. */
  #handOut(): void {
    this.#isHandOutDue = false
    while (this.#line.length > 0) {
      const lease = this.#leaseIdle()
      if (!lease) return
      this.#line.serve(lease)
      this.#movedAt = performance.now()
    }
  }

  /** A page that calls its own site holds one process while it waits for another. Spares break that deadlock. */
  #startIfNeeded(): void {
    clearTimeout(this.#nextLook)
    this.#nextLook = undefined
    if (this.#line.length === 0) return
    const { workers, maxProcesses } = this.#settings
    const working = this.#working
    const room = maxProcesses - working.reduce((sum, { size }) => sum + size, 0)
    const size = working.length === 0 ? workers : Math.min(workers, room)
    const dueAt = Math.max(this.#pausedUntil, working.length === 0 ? 0 : this.#movedAt + STALL_MS)
    const waitMs = dueAt - performance.now()
    this.#nextLook = setTimeout(() => this.#startIfNeeded(), waitMs > 0 ? waitMs : STALL_MS).unref()
    if (waitMs > 0 || size <= 0 || working.some(({ hasAnswered }) => !hasAnswered)) return
    const retired = [...this.#groups].filter(({ isRetired }) => isRetired)
    for (const group of retired.slice(0, -MAX_RETIRED_GROUPS)) group.kill()
    try {
      this.#start(size)
    } catch (error) {
      this.#noteCrash(`could not start: ${errorMessage(error)}`, 0, false)
    }
  }

  #start(size: number): void {
    const startedAt = performance.now()
    const group: Group = new Group(this.#settings, size, () => this.#noteChange(group))
    this.#groups.add(group)
    const idleCheck = setInterval(() => {
      if (group !== this.#working[0] && performance.now() - group.usedAt > SPARE_IDLE_MS && !group.isBusy)
        group.retire()
    }, SPARE_IDLE_MS / 5).unref()
    void group.ended.then((how) => {
      clearInterval(idleCheck)
      this.#groups.delete(group)
      if (how !== undefined) this.#noteCrash(how, performance.now() - startedAt, group.hasAnswered)
      this.#startIfNeeded()
    })
  }

  #noteCrash(how: string, ageMs: number, hasAnswered: boolean): void {
    this.#pauseMs = ageMs > SETTLED_MS ? 0 : Math.min(2 * this.#pauseMs || FIRST_PAUSE_MS, LONGEST_PAUSE_MS)
    this.#pausedUntil = performance.now() + this.#pauseMs
    this.#settings.report(`it ${how}; the next start is in ${this.#pauseMs} ms at the earliest`)
    if (!hasAnswered && this.#working.length === 0) this.#line.refuseAll(badGateway())
  }
}
