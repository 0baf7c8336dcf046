import { spawn } from 'node:child_process'
import { once } from 'node:events'
import type { Readable, Writable } from 'node:stream'
import type { ErrorLines } from './standard-error.js'

export interface Program {
  program: string
  args: string[]
  cwd: string
  env: Record<string, string>
  takesInput: boolean
}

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

export async function startDirectly(
  { program, args, cwd, env, takesInput }: Program,
  errors: ErrorLines,
): Promise<Child> {
  const stdio = [takesInput ? 'pipe' : 'ignore', 'pipe', 'pipe'] as const
  const child = spawn(program, args, {
    cwd,
    env,
    stdio: [...stdio],
    detached: process.platform !== 'win32',
    windowsHide: true,
  })
  const ended = new Promise<Ending>((resolve) =>
    child.once('exit', (code, signal) => resolve({ code, signal })),
  )
  await once(child, 'spawn')
  const { pid = NaN, stdin, stdout, stderr } = child as typeof child & { stdout: Readable; stderr: Readable }
  // Node lets unread output flow away when the child exits, unless someone is listening for it.
  stdout.on('readable', () => undefined)
  stderr.setEncoding('utf8').on('error', () => undefined)
  stderr.on('data', (text: string) => errors.write(text)).on('close', () => errors.end())
  // A job left in the background may hold this pipe for ever.
  void ended.then(() => stderr.destroyed || setTimeout(() => stderr.destroy(), 1000).unref())
  return { pid, stdin: stdin ?? undefined, stdout, ended }
}

/** Says whether any process of the group was left. Windows has no groups. */
export function signalGroup(pid: number, signal: NodeJS.Signals): boolean {
  try {
    return process.kill(process.platform === 'win32' ? pid : -pid, signal)
  } catch {
    return false
  }
}
