import cluster from 'node:cluster'
import { setTimeout as sleep } from 'node:timers/promises'
import { type Config, configFileOf, secretFilesOf } from '../../config/index.js'
import { errorMessage } from '../../errors/index.js'
import { MemoryStore, type Readings, sumOf } from '../../state/index.js'
import { errorLine } from '../../text/index.js'
import type { ServerAddress } from '../listen.js'
import type { Reload, Service } from '../service.js'
import type { PackedConfig } from './channel.js'
import { Member, STUCK_MS } from './member.js'

/** A worker that cannot start is tried again after this long, so that it does not spin. */
const RETRY_MS = 1000
/** A crash this soon after its start counts as a failed start. */
const SETTLED_MS = 3000
/** After so many failed starts in a row with no worker left, a service manager should know. */
const MAX_FAILED_STARTS = 4
/** A worker whose event loop is stuck cannot drain. */
const KILL_AFTER_DRAIN_MS = 5000
const REPORT_PATIENCE_MS = 1000

function pack(config: Config): PackedConfig {
  // The values of the preset are in the config already.
  const json = JSON.stringify({ ...config, preset: undefined })
  return { json, file: configFileOf(config), secrets: secretFilesOf(config) }
}

/** Starts the workers, replaces those that die, and holds the state that they share. It reads no request. */
export class Primary implements Service {
  addresses: readonly ServerAddress[] = []
  #config: Config
  readonly #onFailure: () => void
  readonly #store = new MemoryStore()
  readonly #alive = new Set<Member>()
  readonly #serving = new Set<Member>()
  /** Starts and reloads take turns, or a new worker could miss a reload. */
  #turn: Promise<unknown> = Promise.resolve()
  /** What workers had counted before they ended. A total that shrank would pass for a restart. */
  #formerMetrics: Readings = { totals: {}, levels: {} }
  #failedStarts = 0
  #isStopping = false

  /** `onFailure` is called when no worker is left and none can be started. */
  constructor(config: Config, onFailure: () => void) {
    this.#config = config
    // A worker gets its config from us, and the arguments may hold a password.
    cluster.setupPrimary({ args: [] })
    this.#onFailure = onFailure
    cluster.setupPrimary({ serialization: 'advanced' })
  }

  async start(): Promise<void> {
    try {
      // One first, so that a fault is reported once.
      await this.#fork()
      await Promise.all(Array.from({ length: this.#config.workers - 1 }, () => this.#fork()))
    } catch (error) {
      await this.stop(0)
      throw error
    }
  }

  async stop(drainMs = 10_000): Promise<void> {
    this.#isStopping = true
    const members = [...this.#alive]
    for (const member of members) {
      if (this.#serving.has(member)) member.calls.stop(drainMs).catch(() => undefined)
      else member.kill()
    }
    const deadline = setTimeout(
      () => members.forEach((member) => member.kill()),
      drainMs + KILL_AFTER_DRAIN_MS,
    )
    await Promise.all(members.map(({ exited }) => exited))
    clearTimeout(deadline)
  }

  /** All workers take the new configuration, or none does. A stuck one is replaced afterwards. */
  async prepareReload(config: Config): Promise<Reload> {
    let release = (): void => undefined
    const earlier = this.#turn
    this.#turn = earlier.then(() => new Promise<void>((resolve) => (release = resolve)))
    await earlier
    const members = [...this.#serving]
    const finish = async (commits: boolean): Promise<void> => {
      if (commits) this.#config = config
      await Promise.allSettled(members.map((member) => member.watch(member.calls.finishReload(commits))))
      release()
    }
    const results = await Promise.allSettled(
      members.map((member) => member.watch(member.calls.prepare(pack(config)))),
    )
    const failures = results.filter((result) => result.status === 'rejected')
    // If no worker could try it, the configuration itself may be what hangs them.
    const failure =
      results.find(
        (result, at): result is PromiseRejectedResult =>
          result.status === 'rejected' && !members[at]?.wasStuck,
      ) ?? (failures.length === members.length ? failures[0] : undefined)
    if (!failure) return { commit: () => finish(true), abort: () => finish(false) }
    await finish(false)
    throw failure.reason
  }

  /** The workers have the error log open. */
  report(message: string): void {
    void (async () => {
      for (const { calls } of this.#serving) {
        const isWritten = calls.report(message).then(
          () => true,
          () => false,
        )
        if (await Promise.race([isWritten, sleep(REPORT_PATIENCE_MS, false, { ref: false })])) return
      }
      process.stderr.write(errorLine(undefined, message, process.stderr.isTTY))
    })()
  }

  async #sumMetrics(): Promise<Readings> {
    await Promise.all([...this.#serving].map((member) => member.updateMetrics()))
    return sumOf([this.#formerMetrics, ...[...this.#serving].map(({ metrics }) => metrics)])
  }

  async #fork(): Promise<void> {
    const member = new Member(this.#store, () => this.#sumMetrics())
    this.#alive.add(member)
    void member.exited.then(() => this.#alive.delete(member))
    this.addresses = await member.start(pack(this.#config))
    this.#serving.add(member)
    let isSettled = false
    const settling = setTimeout(() => {
      isSettled = true
      this.#failedStarts = 0
    }, SETTLED_MS).unref()
    void member.exited.then(({ how, isOwnFault }) => {
      clearTimeout(settling)
      this.#serving.delete(member)
      this.#formerMetrics = sumOf([this.#formerMetrics, { ...member.metrics, levels: {} }])
      if (this.#isStopping) return
      const cause = member.wasStuck ? `was stuck for ${STUCK_MS} ms` : `ended with ${how}`
      this.report(`worker ${member.pid ?? ''} ${cause}, and is replaced`)
      if (isOwnFault && !isSettled) this.#retry()
      else this.#replace()
    })
  }

  #replace(): void {
    this.#turn = this.#turn
      .then(() => (this.#isStopping ? undefined : this.#fork()))
      .catch((error: unknown) => {
        if (this.#isStopping) return
        this.report(`a worker cannot start: ${errorMessage(error)}`)
        this.#retry()
      })
  }

  #retry(): void {
    if (++this.#failedStarts < MAX_FAILED_STARTS || this.#serving.size > 0) {
      setTimeout(() => this.#replace(), RETRY_MS)
      return
    }
    this.report('no worker is left, and none can start')
    void this.stop(0).then(this.#onFailure)
  }
}
