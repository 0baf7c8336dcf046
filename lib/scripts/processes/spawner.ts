import childProcesses, { type ChildProcess, spawn } from 'node:child_process'
import fs from 'node:fs'
import { basename } from 'node:path'
import { type Child, type Ending, endingOf, signalGroup, startPlainly, streamsOf, toChild } from './child.js'
import { type Ends, pipedStarter, type Program, type StartPiped } from './piped-start.js'
import { type News, type Order, spawnerMain } from './spawner-main.js'
import type { ErrorLines } from './standard-error.js'

// Starting a process copies the page tables of ours, which stops the event loop for up to 10 ms once the
// cache is full. So while scripts are frequent, a small process of its own starts them.

/** A spawner is started once direct starts have held up the loop for this long in one second. */
const TOLERATED_MS = 20
const IDLE_MS = 1000
const RETRY_AFTER_FAILURE_MS = 60_000
/** Its own size decides how fast it starts others, and V8's optimiser would add a third. */
const STAY_SMALL = ['--max-semi-space-size=1', '--no-opt', '--single-threaded']
const IS_POSSIBLE = basename(process.execPath).startsWith('node')

interface Job {
  started: (child: Child) => void
  failed: (error: Error) => void
  end: (ending: Ending) => void
  ended: Promise<Ending>
  errors: ErrorLines
  pid?: number
}

let current: Spawner | undefined
let startPiped: StartPiped | undefined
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
    const code = `const fs = require('node:fs')\n;(${spawnerMain.toString()})((${pipedStarter.toString()})(require('node:child_process'), fs), fs.closeSync)`
    const env = { LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH }
    this.#process = spawn(process.execPath, [...STAY_SMALL, '-e', code], {
      env,
      cwd: '/',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      detached: true,
    })
    this.#process.on('message', (news: News) => this.#take(news))
    this.#process.on('error', () => this.#lose()).on('disconnect', () => this.#lose())
  }

  start(program: Program, errors: ErrorLines): Promise<Child> {
    return new Promise((started, failed) => {
      let end: Job['end'] = () => undefined
      const ended = new Promise<Ending>((resolve) => (end = resolve))
      const order = { ...program, id: ++this.#lastId } satisfies Order
      this.#jobs.set(order.id, { started, failed, end, ended, errors })
      this.#process.send(order)
    })
  }

  #take(news: News): void {
    const job = this.#jobs.get(news.id)
    this.#idle.refresh()
    this.isReady = true
    if (!job || news.kind === 'ready') return
    if (news.kind === 'started') {
      this.#adopt(job, news.pid, news.ends)
      return
    }
    if (news.kind === 'ended') job.end(news.ending)
    else job.failed(Object.assign(new Error(), news.failure))
    this.#jobs.delete(news.id)
  }

  #adopt(job: Job, pid: number, theirs: Ends): void {
    const opened: number[] = []
    const reopen = (fd: number, flags: string): number => {
      const own = fs.openSync(`/proc/${this.#process.pid ?? ''}/fd/${fd}`, flags)
      opened.push(own)
      return own
    }
    job.pid = pid
    try {
      const stdin = theirs.stdin === undefined ? undefined : reopen(theirs.stdin, 'w')
      const ends = { stdin, stdout: reopen(theirs.stdout, 'r'), stderr: reopen(theirs.stderr, 'r') }
      job.started(toChild(pid, streamsOf(ends), job.ended, job.errors))
    } catch (error) {
      for (const fd of opened) fs.closeSync(fd)
      signalGroup(pid, 'SIGKILL')
      job.failed(Object.assign(error as Error, { code: 'EMFILE' }))
    }
    const close = [theirs.stdin ?? [], theirs.stdout, theirs.stderr].flat()
    this.#process.send({ close } satisfies Order)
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
    for (const { pid, failed, end } of this.#jobs.values()) {
      if (pid !== undefined) signalGroup(pid, 'SIGKILL')
      failed(Object.assign(new Error('the process that starts scripts has ended'), { code: 'EAGAIN' }))
      end({ code: null, signal: 'SIGKILL' })
    }
    this.#jobs.clear()
  }
}

function countBlocking(blockedMs: number): void {
  const now = performance.now()
  if (now - recent.since > 1000) Object.assign(recent, { since: now, blockedMs: 0 })
  recent.blockedMs += blockedMs
  if (!IS_POSSIBLE || recent.blockedMs <= TOLERATED_MS || now <= notBefore) return
  try {
    current ??= new Spawner()
  } catch {
    notBefore = now + RETRY_AFTER_FAILURE_MS
  }
}

export async function startChild(program: Program, errors: ErrorLines): Promise<Child> {
  if (current?.isReady) return current.start(program, errors)
  const piped = await (startPiped ??= pipedStarter(childProcesses, fs))(program)
  if (!piped) return startPlainly(program, errors)
  const { child, ends, blockedMs } = piped
  countBlocking(blockedMs)
  return toChild(child.pid ?? NaN, streamsOf(ends), endingOf(child), errors)
}
