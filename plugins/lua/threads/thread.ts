import { MessageChannel, Worker } from 'node:worker_threads'
import { errorMessage } from '../../../lib/errors/index.js'
import type { Limits } from '../limits.js'
import type { WorkerBundle } from './bundle.js'
import type { Answer, Ending, Job, Question, WorkerMessage, WorkerSetup } from './messages.js'

/** A page stops itself at its deadline, unless it is inside one long call. Then the thread has to go. */
const GRACE_MS = 1000

/** What a running page needs from the main thread. */
export interface PageServices {
  answer(question: Question): Promise<Answer>
  log(line: string): void
}

interface Run {
  job: Job
  services: PageServices
  end: (ending: Ending) => void
}

/** One worker, which runs one page at a time. */
export class PageThread {
  readonly ready: Promise<void>
  readonly #worker: Worker
  readonly #answers = new MessageChannel()
  readonly #doorbell = new Int32Array(new SharedArrayBuffer(4))
  #run: Run | undefined
  /** Why the worker is gone, or about to go. */
  #death: { kind: 'failed' | 'timeout'; reason: string } | undefined

  constructor({ entry, ...code }: WorkerBundle, { maxMemory, maxOutputSize }: Limits) {
    const answers = this.#answers.port2
    const workerData: WorkerSetup = {
      ...code,
      maxMemory,
      maxOutputSize,
      answers,
      doorbell: this.#doorbell,
    }
    // Preloads from the command line or NODE_OPTIONS would be read from disk.
    this.#worker = new Worker(entry, { workerData, transferList: [answers], execArgv: [], env: {} })
    this.#worker.on('error', (error) => {
      this.#death ??= { kind: 'failed', reason: `the Lua thread failed: ${errorMessage(error)}` }
    })
    this.ready = new Promise<void>((resolve, reject) => {
      this.#worker.on('message', (message: WorkerMessage) => {
        if (message === 'ready') resolve()
        else this.#receive(message)
      })
      this.#worker.once('exit', () => {
        const { kind, reason } = (this.#death ??= { kind: 'failed', reason: 'the Lua thread was stopped' })
        reject(new Error(reason))
        this.#run?.end({ kind, message: `${this.#run.job.page.name}: ${reason}` })
      })
    }).then(() => this.#worker.unref())
  }

  get isAlive(): boolean {
    return this.#death === undefined
  }

  /** Resolves only once the page can no longer touch a file. */
  run(job: Job, services: PageServices): Promise<Ending> {
    const watchdog = setTimeout(
      () => {
        this.#death ??= {
          kind: 'timeout',
          reason: 'the time ran out inside one call, such as an SQL statement',
        }
        void this.stop()
      },
      job.deadline - Date.now() + GRACE_MS,
    )
    return new Promise((resolve) => {
      const end = (ending: Ending): void => {
        clearTimeout(watchdog)
        this.#run = undefined
        resolve(ending)
      }
      this.#run = { job, services, end }
      this.#worker.postMessage(job)
    })
  }

  async stop(): Promise<void> {
    await this.#worker.terminate()
  }

  #receive(message: Exclude<WorkerMessage, 'ready'>): void {
    if ('ending' in message) this.#run?.end(message.ending)
    else if ('log' in message) this.#run?.services.log(message.log)
    else void this.#run?.services.answer(message.question).then((answer) => this.#deliver(answer))
  }

  #deliver(answer: Answer): void {
    this.#answers.port1.postMessage(answer)
    Atomics.store(this.#doorbell, 0, 1)
    Atomics.notify(this.#doorbell, 0)
  }
}
