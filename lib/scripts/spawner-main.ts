import type { SendHandle, spawn as Spawn } from 'node:child_process'
import type { Ending, Program } from './child.js'

export type Order = Program & { id: number }

/** `stdin` and `stdout` each come with their socket, and `stdout` last. */
export type News = { id: number } & (
  | { kind: 'ready' | 'stdin' }
  | { kind: 'stdout'; pid: number }
  | { kind: 'stderr'; text: string }
  | { kind: 'ended'; ending: Ending; isLast: boolean }
  | { kind: 'last' }
  | { kind: 'failed'; failure: { message: string; code?: string; errno?: number } }
)

/** The whole of the spawner process. It is passed on as text, so it may use nothing from outside itself. */
export function spawnerMain(spawn: typeof Spawn, maxErrorLength: number): void {
  const running = new Set<number>()
  const tell = (news: News, socket?: unknown): void =>
    void process.send?.(news, socket as SendHandle, undefined, () => undefined)

  function start({ id, program, args, cwd, env, takesInput }: Order): void {
    const fail = ({ message, code, errno }: NodeJS.ErrnoException): void =>
      tell({ id, kind: 'failed', failure: { message, code, errno } })
    let child
    try {
      child = spawn(program, args, {
        cwd,
        env,
        stdio: [takesInput ? 'pipe' : 'ignore', 'pipe', 'pipe'],
        detached: true,
      })
    } catch (error) {
      fail(error as Error)
      return
    }
    const { pid, stdin, stdout, stderr } = child.on('error', fail)
    if (pid === undefined) return
    running.add(pid)
    // What we read before the server has the socket would be lost, and `pause` does not stop that.
    ;(stdout as unknown as { _handle: { readStop(): void } })._handle.readStop()
    // Node would close its input when it exits, perhaps before the socket has been passed on.
    child.stdin = null
    if (stdin) tell({ id, kind: 'stdin' }, stdin)
    tell({ id, kind: 'stdout', pid }, stdout)

    let allowance = maxErrorLength
    stderr?.setEncoding('utf8').on('error', () => undefined)
    stderr?.on('data', (text: string) => {
      if (allowance > 0) tell({ id, kind: 'stderr', text })
      allowance -= text.length
    })
    child.on('exit', (code, signal) => {
      running.delete(pid)
      const isLast = stderr?.destroyed !== false
      tell({ id, kind: 'ended', ending: { code, signal }, isLast })
      if (isLast) return
      stderr.on('close', () => tell({ id, kind: 'last' }))
      // A job left in the background may hold this pipe for ever.
      setTimeout(() => stderr.destroy(), 1000).unref()
    })
  }

  process.on('message', start)
  // Also when the server was killed.
  process.on('disconnect', () => {
    for (const pid of running) {
      try {
        process.kill(-pid, 'SIGKILL')
      } catch {
        // It has just ended by itself.
      }
    }
    process.exit(0)
  })
  // A service manager may signal every process, and the server is still draining.
  process.on('SIGTERM', () => undefined)
  tell({ id: 0, kind: 'ready' })
}
