import { type ChildProcess, spawn } from 'node:child_process'
import type { Socket } from 'node:net'
import { basename } from 'node:path'
import { type Child, type Ending, type Program, signalGroup, startDirectly } from './child.js'
import { type News, type Order, spawnerMain } from './spawner-main.js'
import { type ErrorLines, MAX_LOGGED_LENGTH } from './standard-error.js'

// Starting a process copies the page tables of ours, which stops the event loop for up to 10 ms once the
// cache is full. So while scripts are frequent, a small process of its own starts them.

/** A spawner is started once direct starts have held up the loop for this long in one second. */
const TOLERATED_MS = 20
const IDLE_MS = 1000
const RETRY_AFTER_FAILURE_MS = 60_000
/** Its own size decides how fast it starts others, and V8's optimiser would add a third. */
const STAY_SMALL = ['--max-semi-space-size=1', '--no-opt', '--single-threaded']
const IS_POSSIBLE = process.platform !== 'win32' && basename(process.execPath).startsWith('node')

interface Job {
  started: (child: Child) => void
  failed: (error: Error) => void
  end: (ending: Ending) => void
  ended: Promise<Ending>
  errors: ErrorLines
  stdin?: Socket
  pid?: number
}

let current: Spawner | undefined
let notBefore = 0
const recent = { since: 0, blockedMs: 0 }

class Spawner {
  isReady = false
  readonly #process: ChildProcess
  readonly #jobs = new Map<number, Job>()
  readonly #idle = setTimeout(() => this.#retireIfIdle(), IDLE_MS)
  #lastId = 0

  constructor() {
    // As text, because our files may be unreadable after `run_as_user`.
    const code = `(${spawnerMain.toString()})(require('node:child_process').spawn, ${MAX_LOGGED_LENGTH})`
    const env = { LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH }
    this.#process = spawn(process.execPath, [...STAY_SMALL, '-e', code], {
      env,
      cwd: '/',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      detached: true,
    })
    this.#process.on('message', (news: News, socket) => this.#take(news, socket as Socket | undefined))
    this.#process.on('error', () => this.#lose()).on('disconnect', () => this.#lose())
  }

  start(program: Program, errors: ErrorLines): Promise<Child> {
    return new Promise((started, failed) => {
      let end: Job['end'] = () => undefined
      const ended = new Promise<Ending>((resolve) => (end = resolve))
      const order: Order = { ...program, id: ++this.#lastId }
      this.#jobs.set(order.id, { started, failed, end, ended, errors })
      this.#process.send(order)
    })
  }

  #take(news: News, socket: Socket | undefined): void {
    const job = this.#jobs.get(news.id)
    this.#idle.refresh()
    this.isReady = true
    if (!job) return
    if (news.kind === 'stdin') {
      job.stdin = socket?.on('error', () => undefined)
    } else if (news.kind === 'stderr') {
      job.errors.write(news.text)
    } else if (news.kind === 'stdout' && socket) {
      job.pid = news.pid
      job.started({
        pid: news.pid,
        stdin: job.stdin,
        stdout: socket.on('error', () => undefined),

        ended: job.ended,
      })
    } else if (news.kind === 'ended' || news.kind === 'last') {
      if (news.kind === 'ended') job.end(news.ending)
      if (news.kind === 'ended' && !news.isLast) return
      job.errors.end()
      this.#jobs.delete(news.id)
    } else {
      // A socket is dropped on the way if we have no descriptor left for it.
      if (news.kind === 'stdout') signalGroup(news.pid, 'SIGKILL')
      job.stdin?.destroy()
      job.failed(
        Object.assign(
          new Error('no descriptor is left'),
          news.kind === 'failed' ? news.failure : { code: 'EMFILE' },
        ),
      )
      this.#jobs.delete(news.id)
    }
  }

  #retireIfIdle(): void {
    if (this.#jobs.size > 0 || !this.isReady) this.#idle.refresh()
    else this.#process.disconnect()
    if (!this.#process.connected && current === this) current = undefined
  }

  #lose(): void {
    if (current === this) current = undefined
    if (!this.isReady) notBefore = performance.now() + RETRY_AFTER_FAILURE_MS
    clearTimeout(this.#idle)
    for (const { pid, failed, end, stdin, errors } of this.#jobs.values()) {
      if (pid !== undefined) signalGroup(pid, 'SIGKILL')
      failed(Object.assign(new Error('the process that starts scripts has ended'), { code: 'EAGAIN' }))
      end({ code: null, signal: 'SIGKILL' })
      stdin?.destroy()
      errors.end()
    }
    this.#jobs.clear()
  }
}

export function startChild(program: Program, errors: ErrorLines): Promise<Child> {
  if (current?.isReady) return current.start(program, errors)
  const startedAt = performance.now()
  const child = startDirectly(program, errors)
  if (startedAt - recent.since > 1000) Object.assign(recent, { since: startedAt, blockedMs: 0 })
  recent.blockedMs += performance.now() - startedAt
  if (IS_POSSIBLE && recent.blockedMs > TOLERATED_MS && startedAt > notBefore) {
    try {
      current ??= new Spawner()
    } catch {
      notBefore = startedAt + RETRY_AFTER_FAILURE_MS
    }
  }
  return child
}
