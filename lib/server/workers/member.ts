import cluster from 'node:cluster'
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { ConfigError } from '../../errors/index.js'
import type { Readings, StateStore } from '../../state/index.js'
import type { ServerAddress } from '../listen.js'
import { openChannel, type PackedConfig, type PrimaryCalls, type WorkerCalls } from './channel.js'

/** A worker whose event loop does not turn for this long is stuck. */
export const STUCK_MS = 5000
/** A start may load large modules without a pause. */
const START_MS = 70_000
const PING_EVERY_MS = 500
const METRICS_PATIENCE_MS = 1000

/** The primary's handle on one worker process. */
export class Member {
  readonly calls: WorkerCalls
  /** Says how it ended. */
  readonly exited: Promise<{ how: string; isOwnFault: boolean }>
  /** It was killed because it gave no answer. */
  wasStuck = false
  /** The latest that it has told. */
  metrics: Readings = { totals: {}, levels: {} }
  readonly #worker = cluster.fork({ MEERKAT_WORKER: '1' }).on('error', () => undefined)

  constructor(store: StateStore, sumMetrics: PrimaryCalls['sumMetrics']) {
    const own: PrimaryCalls = {
      sumMetrics,
      read: store.read.bind(store),
      replace: store.replace.bind(store),
      markOnce: store.markOnce.bind(store),
      hello: () => Promise.resolve(void this.#worker.emit('hello')),
    }
    this.calls = openChannel<WorkerCalls>(this.#worker, own, [
      'start',
      'prepare',
      'finishReload',
      'ping',
      'readMetrics',
      'report',
      'stop',
    ])
    this.exited = new Promise((resolve) =>
      this.#worker.once('exit', (code: number | null, signal: string | null) =>
        resolve({ how: signal ?? `status ${code ?? ''}`, isOwnFault: signal === null && code !== 0 }),
      ),
    )
  }

  get pid(): number | undefined {
    return this.#worker.process.pid
  }

  async start(config: PackedConfig): Promise<readonly ServerAddress[]> {
    const diedEarly = this.exited.then(({ how }) => {
      throw new ConfigError(
        this.wasStuck
          ? `a worker did not start within ${START_MS} ms`
          : `a worker ended while it started, with ${how}`,
      )
    })
    const deadline = setTimeout(() => this.#giveUp(), START_MS)
    try {
      return await Promise.race([once(this.#worker, 'hello').then(() => this.calls.start(config)), diedEarly])
    } catch (error) {
      this.kill()
      throw this.wasStuck ? await diedEarly : error
    } finally {
      clearTimeout(deadline)
    }
  }

  /** Waits for a call for as long as the worker shows life. One that does not is killed, and the call rejects. */
  async watch(call: Promise<void>): Promise<void> {
    const deadline = setTimeout(() => this.#giveUp(), STUCK_MS)
    const ping = (): void =>
      void this.calls.ping().then(
        () => deadline.refresh(),
        () => undefined,
      )
    const pings = setInterval(ping, PING_EVERY_MS)
    try {
      await call
    } finally {
      clearInterval(pings)
      clearTimeout(deadline)
    }
  }

  /** A worker that is too busy to answer keeps its earlier figures. */
  async updateMetrics(): Promise<void> {
    const update = this.calls.readMetrics().then(
      (readings) => (this.metrics = readings ?? this.metrics),
      () => undefined,
    )
    await Promise.race([update, sleep(METRICS_PATIENCE_MS, undefined, { ref: false })])
  }

  kill(): void {
    this.#worker.process.kill('SIGKILL')
  }

  #giveUp(): void {
    this.wasStuck = true
    this.kill()
  }
}
