import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { Socket } from 'node:net'
import type { Readable, Writable } from 'node:stream'
import type { Ends, Program } from './piped-start.js'
import type { ErrorLines } from './standard-error.js'

export interface Ending {
  code: number | null
  signal: string | null
}

/** A running program that leads its own process group. */
export interface Child {
  pid: number
  stdin: Writable | undefined
  stdout: Readable
  /** Resolves once it is reaped. */
  ended: Promise<Ending>
}

interface Streams {
  stdin: Writable | null
  stdout: Readable
  stderr: Readable
}

export function endingOf(child: ChildProcess): Promise<Ending> {
  return new Promise((resolve) => child.once('exit', (code, signal) => resolve({ code, signal })))
}

export function streamsOf({ stdin, stdout, stderr }: Ends): Streams {
  const reader = (fd: number): Socket => new Socket({ fd, writable: false })
  return {
    stdin: stdin === undefined ? null : new Socket({ fd: stdin, readable: false }),
    stdout: reader(stdout),
    stderr: reader(stderr),
  }
}

export function toChild(
  pid: number,
  { stdin, stdout, stderr }: Streams,
  ended: Promise<Ending>,
  errors: ErrorLines,
): Child {
  for (const stream of [stdin, stdout, stderr]) stream?.on('error', () => undefined)
  // Node lets unread output flow away when the child exits, unless someone is listening for it.
  stdout.on('readable', () => undefined)
  stderr
    .setEncoding('utf8')
    .on('data', (text: string) => errors.write(text))
    .on('close', () => errors.end())
  // A job left in the background may hold this pipe for ever.
  void ended.then(() => stderr.destroyed || setTimeout(() => stderr.destroy(), 1000).unref())
  return { pid, stdin: stdin ?? undefined, stdout, ended }
}

/** With Node's own streams, for systems where those behave like pipes or where no pipes can be had. */
export async function startPlainly(
  { program, args, cwd, env, takesInput }: Program,
  errors: ErrorLines,
): Promise<Child> {
  const child = spawn(program, args, {
    cwd,
    env,
    stdio: [takesInput ? 'pipe' : 'ignore', 'pipe', 'pipe'],
    detached: process.platform !== 'win32',
    windowsHide: true,
  })
  const ended = endingOf(child)
  await once(child, 'spawn')
  return toChild(child.pid ?? NaN, child as Streams, ended, errors)
}

/** Says whether any process of the group was left. Windows has no groups. */
export function signalGroup(pid: number, signal: NodeJS.Signals): boolean {
  try {
    return process.kill(process.platform === 'win32' ? pid : -pid, signal)
  } catch {
    return false
  }
}
