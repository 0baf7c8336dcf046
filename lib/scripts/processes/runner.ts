import { ConfigError, errorCode, systemReason } from '../../errors/index.js'
import { internalError, unavailable } from '../../http/index.js'
import type { Site, Visit } from '../../site/index.js'
import type { Environment } from '../environment.js'
import type { Input } from '../input.js'
import { Tether } from '../running-script.js'
import type { Program } from './piped-start.js'
import { ScriptProcess } from './process.js'
import { withVariables } from './raw-variables.js'
import { Slots } from './slots.js'
import { startChild } from './spawner.js'
import { ErrorLines } from './standard-error.js'

/** All engines of one site share these. */
export interface ProcessLimits {
  /** The longest that a script may be silent. Default: 60000. */
  timeoutMs?: number
  /** How many run at once. Default: 50. */
  maxProcesses?: number
}

export const DEFAULT_LIMITS = { timeoutMs: 60_000, maxProcesses: 50 }

export function checkLimit(name: string, value: number, max = 2 ** 31 - 1): number {
  if (!Number.isInteger(value) || value < 1 || value > max)
    throw new ConfigError(`${name} must be a whole number from 1 to ${max}`)
  return value
}

export interface Command extends Omit<Program, 'takesInput' | 'env'> {
  env: Environment
  input?: Input['chunks']
}

const START_ADVICE: Partial<Record<string, string>> = {
  ENOENT: "it is not installed there; install it, or correct the script's #! line or cgi_interpreter",
  EACCES: 'it may not be executed; give it the execute bit, or give the script a #! line',
}

const runners = new WeakMap<Site, Runner>()
const everyProcess = new Set<ScriptProcess>()

function killEveryProcess(): void {
  for (const script of everyProcess) script.signal('SIGKILL')
}

/** Starts the processes of a site within its limits, and ends them with their request or with the server. */
export class Runner {
  readonly #limits: ProcessLimits = {}
  readonly #running = new Set<ScriptProcess>()
  #slots: Slots | undefined
  #isClosed = false

  private constructor(site: Site) {
    site.scope.addHook('onClose', async () => {
      this.#isClosed = true
      for (const script of this.#running) script.stop()
      await Promise.all([...this.#running].map(({ over }) => over))
    })
  }

  static of(site: Site, limits: ProcessLimits): Runner {
    const runner = runners.get(site) ?? new Runner(site)
    runners.set(site, runner)
    for (const name of ['timeoutMs', 'maxProcesses'] as const) {
      const value = limits[name]
      if (value === undefined) continue
      checkLimit(name, value)
      if ((runner.#limits[name] ??= value) !== value)
        throw new ConfigError(`cgi and ssi share ${name}: give it once`)
    }
    return runner
  }

  /** `label` stands before the script's lines in the error log. */
  async start(visit: Visit, label: string, command: Command): Promise<ScriptProcess> {
    const { timeoutMs, maxProcesses } = { ...DEFAULT_LIMITS, ...this.#limits }
    const slots = (this.#slots ??= new Slots(maxProcesses))
    const tether = new Tether(visit)
    await slots.take(timeoutMs, tether.onWait)
    let script: ScriptProcess
    const { input, ...program } = command
    const isWanted = (): boolean => !this.#isClosed && !tether.hasResponseEnded
    try {
      if (!isWanted()) throw unavailable()
      const child = await startChild(
        { ...withVariables(program), takesInput: input !== undefined },
        new ErrorLines((line) => visit.report(`${label}: ${line}`)),
      )
      tether.script = script = new ScriptProcess(child, input, timeoutMs)
    } catch (error) {
      slots.release()
      throw startFailure(error, label, command)
    }
    this.#track(script, slots)
    if (!isWanted()) script.stop()
    return script
  }

  #track(script: ScriptProcess, slots: Slots): void {
    if (everyProcess.size === 0) process.on('exit', killEveryProcess)
    everyProcess.add(script)
    this.#running.add(script)
    void script.over.then(() => {
      everyProcess.delete(script)
      this.#running.delete(script)
      if (everyProcess.size === 0) process.off('exit', killEveryProcess)
      slots.release()
    })
  }
}

function startFailure(error: unknown, label: string, { program }: Command): unknown {
  const code = errorCode(error) ?? ''
  if (code.startsWith('MEERKAT_')) return error
  const cause = `${label}: cannot start "${program}": ${START_ADVICE[code] ?? systemReason(error)}`
  return (['EAGAIN', 'EMFILE', 'ENFILE', 'ENOMEM'].includes(code) ? unavailable : internalError)(undefined, {
    cause,
  })
}
