import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import type { Readable, Writable } from 'node:stream'
import { badGateway, gatewayTimeout } from '../site/errors.js'
import { logStandardError } from './standard-error.js'

export interface Command {
  program: string
  args: string[]
  cwd: string
  env: Record<string, string>
  /** Chunks, an open file, or nothing. */
  input?: AsyncIterable<Buffer> | number
}

/** Between SIGTERM and SIGKILL. */
const GRACE_MS = 1000

/** One script, with everything that it starts, as a process group. */
export class ScriptProcess {
  /** Rejects if the program cannot be started. */
  readonly started: Promise<unknown>
  /** Says how it ended, once it is reaped. */
  readonly exited: Promise<string>
  /** Resolves when nothing of it is left for us to stop. */
  readonly over: Promise<void>
  readonly #child: ChildProcess
  readonly #timeoutMs: number
  #silence: NodeJS.Timeout | undefined
  #failure: Error | undefined
  #isOutputComplete = false
  #stopping: Promise<void> | undefined

  constructor(
    { program, args, cwd, env, input }: Command,
    timeoutMs: number,
    report: (line: string) => void,
  ) {
    const stdin = typeof input === 'object' ? 'pipe' : (input ?? 'ignore')
    const child = spawn(program, args, {
      cwd,
      env,
      stdio: [stdin, 'pipe', 'pipe'],
      detached: process.platform !== 'win32',
      windowsHide: true,
    })
    this.#child = child
    this.#timeoutMs = timeoutMs
    this.started = once(child, 'spawn')
    this.exited = new Promise((resolve) => {
      child.on('exit', (code, signal) =>
        resolve(signal ? `was killed by ${signal}` : `exited with status ${code ?? ''}`),
      )
      child.on('error', () => resolve('could not start'))
    })
    if (child.stderr) logStandardError(child.stderr, report)
    if (child.stdin && typeof input === 'object') void this.#feed(input, child.stdin)
    // Node lets unread output flow away when the child exits, unless someone is listening for it.
    child.stdout?.on('readable', () => undefined)
    const outputClosed = new Promise((resolve) => child.stdout?.once('close', resolve) ?? resolve(undefined))
    this.over = Promise.all([this.exited, outputClosed]).then(async () => {
      clearTimeout(this.#silence)
      await this.#stopping
      // A job left in the background may hold this pipe for ever.
      setTimeout(() => child.stderr?.destroy(), GRACE_MS).unref()
    })
  }

  /** The next chunk of output, or nothing at its end. The time limit runs only while we wait for the script. */
  async read(): Promise<Buffer | undefined> {
    const stdout = this.#child.stdout as Readable
    for (;;) {
      if (this.#failure) throw this.#failure
      const chunk = stdout.read() as Buffer | null
      if (chunk) return chunk
      if (stdout.readableEnded || stdout.destroyed) break
      this.#watchSilence()
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          stdout.off('readable', wake).off('close', wake)
          resolve()
        }
        stdout.on('readable', wake).on('close', wake)
      })
      clearTimeout(this.#silence)
      this.#silence = undefined
    }
    this.dismiss()
    return undefined
  }

  async *chunks(): AsyncGenerator<Buffer> {
    for (let chunk = await this.read(); chunk; chunk = await this.read()) yield chunk
    if (this.#child.signalCode) throw badGateway(undefined, { cause: `the script ${await this.exited}` })
  }

  /** Nobody wants the rest of its output. */
  abandon(): void {
    if (!this.#isOutputComplete) this.stop()
  }

  /** The answer is complete. The script may finish its work, for one more period at most. */
  dismiss(): void {
    if (this.#isOutputComplete) return
    this.#isOutputComplete = true
    const { stdout } = this.#child
    stdout?.on('readable', () => void stdout.read()).read()
    const deadline = setTimeout(() => this.stop(), this.#timeoutMs)
    void this.over.then(() => clearTimeout(deadline))
  }

  stop(failure: Error = badGateway()): void {
    this.#failure ??= failure
    this.#child.stdout?.destroy()
    this.#child.stdin?.destroy()
    this.#stopping ??= this.#endGroup()
  }

  /** Says whether any process of the group was left. */
  signal(signal: NodeJS.Signals | 0): boolean {
    const { pid } = this.#child
    if (pid === undefined) return false
    try {
      return process.platform === 'win32' ? this.#child.kill(signal) : process.kill(-pid, signal)
    } catch {
      return false
    }
  }

  async #endGroup(): Promise<void> {
    if (!this.signal('SIGTERM')) return
    let timer: NodeJS.Timeout | undefined
    await Promise.race([this.exited, new Promise((resolve) => (timer = setTimeout(resolve, GRACE_MS)))])
    clearTimeout(timer)
    // The script has had its chance to tidy up. What it left behind gets none.
    this.signal('SIGKILL')
  }

  #watchSilence(): void {
    clearTimeout(this.#silence)
    const cause = `the script was silent for ${this.#timeoutMs} ms (cgi_timeout_ms), and was stopped`
    this.#silence = setTimeout(() => this.stop(gatewayTimeout(undefined, { cause })), this.#timeoutMs)
  }

  async #feed(input: AsyncIterable<Buffer>, stdin: Writable): Promise<void> {
    // A script need not read its input.
    stdin.on('error', () => undefined)
    try {
      for await (const chunk of input) {
        if (await new Promise((resolve) => stdin.write(chunk, resolve))) break
        // A script that takes in an upload is not silent.
        this.#silence?.refresh()
      }
      stdin.end()
    } catch (error) {
      // Half a body must not pass for a whole one.
      this.stop(error as Error)
    }
  }
}
