import cluster, { type Worker } from 'node:cluster'
import { once } from 'node:events'
import { type Config, configFileOf } from '../../config/model.js'
import { ConfigError, errorMessage } from '../../site/errors.js'
import { errorLine } from '../../site/log-text.js'
import { MemoryStore } from '../../state/memory-store.js'
import type { ServerAddress } from '../ports.js'
import type { Reload, Service } from '../service.js'
import { openChannel, type PackedConfig, type WorkerCalls } from './channel.js'

/** A worker that cannot start is tried again after this long, so that it does not spin. */
const RETRY_MS = 1000
/** A worker whose event loop is stuck cannot drain. */
const KILL_AFTER_DRAIN_MS = 5000

function pack(config: Config): PackedConfig {
  return { json: JSON.stringify(config), file: configFileOf(config) }
}

/** Starts the workers, replaces those that die, and holds the state that they share. It reads no request. */
export class Primary implements Service {
  addresses: readonly ServerAddress[] = []
  #config: Config
  readonly #store = new MemoryStore()
  readonly #serving = new Map<Worker, WorkerCalls>()
  /** Starts and reloads take turns, or a new worker could miss a reload. */
  #turn: Promise<unknown> = Promise.resolve()
  #isStopping = false

  constructor(config: Config) {
    this.#config = config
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
    const workers = Object.values(cluster.workers ?? {}).filter(
      (worker): worker is Worker => worker?.isDead() === false,
    )
    const exits = workers.map((worker) => new Promise((resolve) => worker.once('exit', resolve)))
    for (const worker of workers) {
      const calls = this.#serving.get(worker)
      if (calls) calls.stop(drainMs).catch(() => undefined)
      else worker.process.kill('SIGKILL')
    }
    const deadline = setTimeout(
      () => workers.forEach((worker) => worker.process.kill('SIGKILL')),
      drainMs + KILL_AFTER_DRAIN_MS,
    )
    await Promise.all(exits)
    clearTimeout(deadline)
  }

  /** All workers take the new configuration, or none does. */
  async prepareReload(config: Config): Promise<Reload> {
    let release = (): void => undefined
    const earlier = this.#turn
    this.#turn = earlier.then(() => new Promise<void>((resolve) => (release = resolve)))
    await earlier
    const workers = [...this.#serving.values()]
    const finish = async (commits: boolean): Promise<void> => {
      if (commits) this.#config = config
      await Promise.allSettled(workers.map((calls) => calls.finishReload(commits)))
      release()
    }
    const results = await Promise.allSettled(workers.map((calls) => calls.prepare(pack(config))))
    const failure = results.find((result) => result.status === 'rejected')
    if (!failure) return { commit: () => finish(true), abort: () => finish(false) }
    await finish(false)
    throw failure.reason
  }

  /** The workers have the error log open. */
  report(message: string): void {
    const [calls] = this.#serving.values()
    const toStandardError = (): void => void process.stderr.write(errorLine(undefined, message))
    if (calls) calls.report(message).catch(toStandardError)
    else toStandardError()
  }

  async #fork(): Promise<void> {
    const worker = cluster.fork({ MEERKAT_WORKER: '1' }).on('error', () => undefined)
    const store = this.#store
    const own = {
      read: store.read.bind(store),
      replace: store.replace.bind(store),
      markOnce: store.markOnce.bind(store),
      // A message sent before the worker listens would be lost.
      hello: () => Promise.resolve(void worker.emit('hello')),
    }
    const calls = openChannel<WorkerCalls>(worker, own, [
      'start',
      'prepare',
      'finishReload',
      'report',
      'stop',
    ])
    const exited = new Promise<string>((resolve) =>
      worker.once('exit', (code: number | null, signal: string | null) =>
        resolve(signal ?? `status ${code ?? ''}`),
      ),
    )
    const diedEarly = exited.then((how) =>
      Promise.reject(new ConfigError(`a worker ended while it started, with ${how}`)),
    )
    try {
      this.addresses = await Promise.race([
        once(worker, 'hello').then(() => calls.start(pack(this.#config))),
        diedEarly,
      ])
    } catch (error) {
      worker.process.kill('SIGKILL')
      throw error
    }
    this.#serving.set(worker, calls)
    void exited.then((how) => {
      this.#serving.delete(worker)
      if (this.#isStopping) return
      this.report(`worker ${worker.process.pid ?? ''} ended with ${how}, and is replaced`)
      this.#replace()
    })
  }

  #replace(): void {
    this.#turn = this.#turn
      .then(() => (this.#isStopping ? undefined : this.#fork()))
      .catch((error: unknown) => {
        if (this.#isStopping) return
        this.report(`a worker cannot start: ${errorMessage(error)}`)
        setTimeout(() => this.#replace(), RETRY_MS)
      })
  }
}
