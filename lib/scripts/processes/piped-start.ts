import type * as ChildProcesses from 'node:child_process'
import type * as Fs from 'node:fs'
import type { Socket } from 'node:net'

export interface Program {
  program: string
  args: string[]
  cwd: string
  env: Record<string, string>
  takesInput: boolean
}

/** Our ends of a child's standard streams, as descriptors. */
export interface Ends {
  stdin: number | undefined
  stdout: number
  stderr: number
}

export interface PipedChild {
  child: ChildProcesses.ChildProcess
  ends: Ends
  /** How long the start held up the event loop. */
  blockedMs: number
}

/** Gives nothing, and starts nothing, where no pipes can be had. */
export type StartPiped = (program: Program) => Promise<PipedChild | undefined>

/**
 * Node connects a child through sockets, and Linux cannot open those as `/dev/stdin` or `/dev/stderr`. Node has no
 * call for a real pipe. A shell makes one for each here-document, and we open both of its ends through `/proc`.
 *
 * The spawner process gets this function as text, so it may use nothing from outside itself.
 */
export function pipedStarter({ spawn }: typeof ChildProcesses, fs: typeof Fs): StartPiped {
  type Pipe = [read: number, write: number]

  const IDLE_MS = 1000
  const DESCRIPTORS = [3, 4, 5, 6, 7, 8, 9]
  // For each order it makes the pipes, says so, and lets go of them at the next line.
  const SCRIPT = `while read _; do { echo; read _; } ${DESCRIPTORS.map((fd) => `${fd}<<E`).join(' ')}\n${'\nE\n'.repeat(DESCRIPTORS.length)}done`

  const stock: Pipe[] = []
  let shell: ChildProcesses.ChildProcessByStdio<Socket, Socket, null> | undefined
  let refilling: Promise<void> | undefined
  let isPossible = process.platform === 'linux'
  const idle = setTimeout(() => (refilling ? idle.refresh() : retire()), IDLE_MS).unref()
  const close = (fds: (number | undefined)[]): void =>
    fds.forEach((fd) => fd === undefined || fs.closeSync(fd))

  function retire(): void {
    shell?.stdin.destroy()
    shell = undefined
    close(stock.splice(0).flat())
  }

  function openPipe(path: string): Pipe {
    const read = fs.openSync(path, 'r')
    try {
      // Some shells use a temporary file instead.
      if (!fs.fstatSync(read).isFIFO()) throw Object.assign(new Error('not a pipe'), { code: 'ENOTSUP' })
      // The one empty line of the here-document.
      fs.readSync(read, Buffer.alloc(1))
      return [read, fs.openSync(path, 'w')]
    } catch (error) {
      close([read])
      throw error
    }
  }

  async function refill(): Promise<void> {
    const maker = (shell ??= spawn('/bin/sh', ['-c', SCRIPT], {
      cwd: '/',
      env: {},
      stdio: ['pipe', 'pipe', 'ignore'],
      detached: true,
    }) as NonNullable<typeof shell>)
    await new Promise((resolve, reject) => {
      const ended = (): void => reject(new Error('the shell has ended'))
      maker.removeAllListeners('error').on('error', reject)
      if (maker.pid === undefined) return
      if (maker.stdout.destroyed) ended()
      maker.stdout.once('close', ended).once('data', () => resolve(maker.stdout.off('close', ended)))
      maker.stdin.removeAllListeners('error').on('error', reject).write('\n')
      maker.stdout.ref()
    })
    for (const fd of DESCRIPTORS) stock.push(openPipe(`/proc/${maker.pid ?? ''}/fd/${fd}`))
    maker.stdin.write('\n')
    for (const handle of [maker, maker.stdin, maker.stdout]) handle.unref()
  }

  async function take(count: number): Promise<Pipe[] | undefined> {
    try {
      while (isPossible && stock.length < count)
        await (refilling ??= refill().finally(() => (refilling = undefined)))
    } catch (error) {
      if (shell?.pid === undefined) shell = undefined
      retire()
      // A lack of descriptors passes. A lack of a shell or of /proc does not.
      isPossible = !['ENOENT', 'ENOTSUP', 'EACCES'].includes((error as NodeJS.ErrnoException).code ?? '')
      return undefined
    }
    idle.refresh()
    return isPossible ? stock.splice(0, count) : undefined
  }

  return async ({ program, args, cwd, env, takesInput }) => {
    const [output, errors, input] = (await take(takesInput ? 3 : 2)) ?? []
    if (!output || !errors) return undefined
    const ends = { stdin: input?.[1], stdout: output[0], stderr: errors[0] }
    const startedAt = performance.now()
    try {
      const stdio = [input?.[0] ?? 'ignore', output[1], errors[1]] as const
      const child = spawn(program, args, { cwd, env, stdio: [...stdio], detached: true })
      if (child.pid === undefined) await new Promise((_resolve, reject) => child.once('error', reject))
      return { child, ends, blockedMs: performance.now() - startedAt }
    } catch (error) {
      close(Object.values(ends))
      throw error
    } finally {
      close([input?.[0], output[1], errors[1]])
    }
  }
}
