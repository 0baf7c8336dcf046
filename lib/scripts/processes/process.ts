import type { Writable } from 'node:stream'
import { setImmediate as nextPass, setTimeout as sleep } from 'node:timers/promises'
import { badGateway } from '../../http/index.js'
import type { Input } from '../input.js'
import { MAX_DROPPED_BYTES, type RunningScript, silenceError } from '../running-script.js'
import { type Child, signalGroup } from './child.js'

/** Between SIGTERM and SIGKILL. */
const GRACE_MS = 1000
/** How long to wait for the exit status of a script whose output has ended. */
const EXIT_PATIENCE_MS = 200
/** The body for a HEAD comes at once. A script that prints this often after its first second is an endless stream. */
const MAX_LATE_WRITES = 30

/** One script, with everything that it starts, as a process group. */
export class ScriptProcess implements RunningScript {
  /** Says how it ended, once it is reaped. */
  readonly exited: Promise<string>
  /** Resolves when nothing of it is left for us to stop. */
  readonly over: Promise<void>
  readonly #child: Child
  readonly #timeoutMs: number
  #silence: NodeJS.Timeout | undefined
  #wasKilled = false
  #failure: Error | undefined
  #isOutputComplete = false
  #stopping: Promise<void> | undefined

  constructor(child: Child, input: Input['chunks'], timeoutMs: number) {
    this.#child = child
    this.#timeoutMs = timeoutMs
    this.exited = child.ended.then(({ code, signal }) => {
      this.#wasKilled = signal !== null
      return signal ? `was killed by ${signal}` : `exited with status ${code ?? ''}`
    })
    if (child.stdin && input) void this.#feed(input, child.stdin)
    const outputClosed = new Promise((resolve) => child.stdout.once('close', resolve))
    this.over = Promise.all([this.exited, outputClosed]).then(async () => {
      clearTimeout(this.#silence)
      child.stdin?.destroy()
      await this.#stopping
    })
  }

  async read(): Promise<Buffer | undefined> {
    const { stdout } = this.#child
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

  /** Most scripts are done by the next pass of the loop. */
  async readAvailable(): Promise<{ bytes: Buffer; isAll: boolean }> {
    const { stdout } = this.#child
    const chunks: Buffer[] = []
    for (let pass = 0; pass < 2 && !stdout.readableEnded; pass++) {
      const chunk = stdout.read() as Buffer | null
      if (chunk) chunks.push(chunk)
      await nextPass()
    }
    const isAll = stdout.readableEnded && !this.#failure && !this.#wasKilled
    if (isAll) this.dismiss()
    return { bytes: Buffer.concat(chunks), isAll }
  }

  async *chunks(): AsyncGenerator<Buffer> {
    for (let chunk = await this.read(); chunk; chunk = await this.read()) yield chunk
    if (this.#wasKilled) throw badGateway(undefined, { cause: `the script ${await this.exited}` })
  }

  howItEnded(): Promise<string> {
    return Promise.race([this.exited, sleep(EXIT_PATIENCE_MS, 'closed its output')])
  }

  abandon(): void {
    if (!this.#isOutputComplete) this.stop()
  }

  dismiss({ isForHead = false } = {}): void {
    if (this.#isOutputComplete) return
    this.#isOutputComplete = true
    const { stdout } = this.#child
    const lateFrom = isForHead ? performance.now() + 1000 : Infinity
    let [dropped, lateWrites] = [0, 0]
    const drop = (): void => {
      dropped += (stdout.read() as Buffer | null)?.length ?? 0
      if (performance.now() > lateFrom) lateWrites++
      if (dropped > MAX_DROPPED_BYTES || lateWrites > MAX_LATE_WRITES) this.stop()
    }
    stdout.on('readable', drop)
    drop()
    const deadline = setTimeout(() => this.stop(), this.#timeoutMs)
    void this.over.then(() => clearTimeout(deadline))
  }

  stop(failure: Error = badGateway()): void {
    this.#failure ??= failure
    this.#child.stdout.destroy()
    this.#child.stdin?.destroy()
    this.#stopping ??= this.#endGroup()
  }

  signal(signal: NodeJS.Signals): boolean {
    return signalGroup(this.#child.pid, signal)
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
    this.#silence = setTimeout(() => this.stop(silenceError(this.#timeoutMs)), this.#timeoutMs)
  }

  async #feed(input: NonNullable<Input['chunks']>, stdin: Writable): Promise<void> {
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
