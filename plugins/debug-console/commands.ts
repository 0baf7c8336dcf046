import type { FastifyRequest } from 'fastify'
import { ConfigError } from '../../lib/errors/index.js'
import { refuseUnknownOptions } from '../../lib/site/index.js'
import { checkDeclarations, type Declarations, type ValuesOf } from './arguments.js'
import { Calls } from './calls.js'
import { isRefreshInterval, REFRESH_RULE } from './view.js'

export interface DebugCommand<Args extends Declarations | undefined = undefined> {
  description: string
  /** Checked and converted before `run`, and shown as a form. Without it, `run` gets whatever was sent, as text. */
  args?: Args
  /** Returns text, any other value, or the result of `html`, `table` or `image`. It may be async. */
  run(args: ValuesOf<Args>, request: FastifyRequest): unknown
  /** Takes POST only. Default: false, GET only. */
  changesState?: boolean
  /** Waits for the program to call `runQueued`. Default: false, runs at once. */
  queued?: boolean
  /** Callable, but never listed or suggested. Default: false. */
  hidden?: boolean
  /** Its page refreshes itself at this interval. Default: 0, not until the user asks. */
  refreshMs?: number
}

export interface DebugCommandsOptions {
  /** The most calls that may be queued or running. One more gets 503. Default: 64. */
  maxCalls?: number
  /** The longest a call may take, its time in the queue included. Default: 10,000. */
  timeoutMs?: number
}

/** @internal */
export type Command = DebugCommand<Declarations | undefined> & { name: string }

const NAME = /^[a-z][\w.-]{0,63}$/i
const SWITCHES = ['changesState', 'queued', 'hidden'] as const
const MAX_COMMANDS = 1000
const MAX_TIMER = 2 ** 31 - 1

function checkCommand(command: Command): void {
  const { name, ...definition } = command
  if (typeof name !== 'string' || !NAME.test(name))
    throw new ConfigError('a name is a letter and up to 63 letters, digits, dots, dashes or underscores')
  refuseUnknownOptions(definition, ['description', 'args', 'run', 'refreshMs', ...SWITCHES])
  if (typeof command.description !== 'string') throw new ConfigError('description must be text')
  if (typeof command.run !== 'function') throw new ConfigError('run must be a function')
  for (const option of SWITCHES)
    if (typeof (command[option] ?? false) !== 'boolean')
      throw new ConfigError(`${option} must be true or false`)
  if (!isRefreshInterval(command.refreshMs ?? 0)) throw new ConfigError(`refreshMs ${REFRESH_RULE}`)
  if (command.refreshMs && command.changesState)
    throw new ConfigError('a command that changes state cannot have refreshMs')
  checkDeclarations(command.args ?? {})
}

/** The commands of a program, and the queue in which calls wait for its main loop. */
export class DebugCommands {
  /** @internal */
  readonly calls: Calls
  readonly #byName = new Map<string, Command>()

  constructor(options: DebugCommandsOptions = {}) {
    refuseUnknownOptions(options, ['maxCalls', 'timeoutMs'])
    const { maxCalls = 64, timeoutMs = 10_000 } = options
    for (const [name, value] of Object.entries({ maxCalls, timeoutMs })) {
      if (!Number.isInteger(value) || value < 1 || value > MAX_TIMER)
        throw new ConfigError(`${name} must be a whole number from 1 to ${MAX_TIMER}`)
    }
    this.calls = new Calls(maxCalls, timeoutMs)
  }

  add<const Args extends Declarations | undefined = undefined>(
    name: string,
    command: DebugCommand<Args>,
  ): this {
    const named = { ...command, name } as Command
    try {
      checkCommand(named)
      if (this.#byName.has(name)) throw new ConfigError('there is one by this name already')
      if (this.#byName.size === MAX_COMMANDS) throw new ConfigError(`there may be ${MAX_COMMANDS} commands`)
    } catch (error) {
      throw error instanceof ConfigError
        ? new ConfigError(`debug command "${name}": ${error.message}`)
        : error
    }
    this.#byName.set(name, named)
    return this
  }

  /** Says whether there was such a command. Calls that are queued already still run. */
  remove(name: string): boolean {
    return this.#byName.delete(name)
  }

  /** Runs waiting calls, oldest first, and says how many. It never throws: a failure goes to its caller. */
  runQueued(limit = Infinity): number {
    return this.calls.runQueued(limit)
  }

  /** @internal */
  find(name: string): Command | undefined {
    return this.#byName.get(name)
  }

  /** @internal */
  get listed(): Command[] {
    return [...this.#byName.values()].filter(({ hidden }) => !hidden)
  }
}
