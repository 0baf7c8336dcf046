import type { Ending } from './child.js'
import type { Ends, Program, StartPiped } from './piped-start.js'

/** The spawner keeps its ends of a child's pipes until the server has opened its own. */
export type Order = (Program & { id: number }) | { close: number[] }

export type News = { id: number } & (
  | { kind: 'ready' }
  | { kind: 'started'; pid: number; ends: Ends }
  | { kind: 'ended'; ending: Ending }
  | { kind: 'failed'; failure: { message: string; code?: string; errno?: number } }
)

/** The whole of the spawner process. It is passed on as text, so it may use nothing from outside itself. */
export function spawnerMain(startPiped: StartPiped, closeSync: (fd: number) => void): void {
  const running = new Set<number>()
  const tell = (news: News): void => void process.send?.(news, undefined, undefined, () => undefined)

  async function start(id: number, program: Program): Promise<void> {
    try {
      const started = await startPiped(program)
      if (!started) throw Object.assign(new Error('no pipe is left'), { code: 'EMFILE' })
      const { pid = NaN } = started.child
      running.add(pid)
      tell({ id, kind: 'started', pid, ends: started.ends })
      started.child.on('exit', (code, signal) => {
        running.delete(pid)
        tell({ id, kind: 'ended', ending: { code, signal } })
      })
    } catch (error) {
      const { message, code, errno } = error as NodeJS.ErrnoException
      tell({ id, kind: 'failed', failure: { message, code, errno } })
    }
  }

  process.on('message', (order: Order) => {
    if ('close' in order) order.close.forEach((fd) => closeSync(fd))
    else void start(order.id, order)
  })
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
