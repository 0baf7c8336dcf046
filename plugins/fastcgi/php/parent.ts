import { type ChildProcess, spawn } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { systemReason } from '../../../lib/errors/index.js'
import { ErrorLines, signalGroup } from '../../../lib/scripts/index.js'

export interface PhpCommand {
  program: string
  args: readonly string[]
  env: Record<string, string>
}

/** A socket's path may have 104 bytes on some systems, and our part of it takes 26. */
const MAX_TEMPORARY_PATH_BYTES = 75

/**
 * The shell becomes php-cgi, and leaves a watcher in its process group. The watcher reads a pipe that only the
 * server holds, so it wakes however the server ends, even by SIGKILL.
 */
const WITH_WATCHER = `folder=$1; shift
{ trap '' TERM; read _ <&3; command -p rm -rf "$folder"; kill -KILL 0; } >/dev/null 2>&1 &
exec "$@" 3<&- >&2`

/** The php-cgi that listens on a socket and forks the processes that serve. They share its opcache. */
export class PhpParent {
  readonly socketPath: string
  /** Says how it ended. By then its children have been killed, and its socket is gone. */
  readonly ended: Promise<string>
  readonly #process: ChildProcess
  #isEnded = false

  constructor({ program, args, env }: PhpCommand, children: number, report: (line: string) => void) {
    // Whoever can reach the socket can run code as us. `mkdtemp` shuts all other users out.
    const base = Buffer.byteLength(tmpdir()) > MAX_TEMPORARY_PATH_BYTES ? '/tmp' : tmpdir()
    const folder = mkdtempSync(join(base, 'meerkat-php-'))
    this.socketPath = join(folder, 'socket')
    this.#process = spawn(
      '/bin/sh',
      ['-c', WITH_WATCHER, 'meerkat-php', folder, program, ...args, '-b', this.socketPath],
      {
        env: { ...env, PHP_FCGI_CHILDREN: String(children) },
        stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
        detached: true,
      },
    )
    const errors = new ErrorLines(report)
    this.#process.stderr
      ?.setEncoding('utf8')
      .on('data', (text: string) => errors.write(text))
      .on('close', () => errors.end())
    this.ended = new Promise<string>((resolve) => {
      this.#process.on('error', (error) => resolve(`could not start: ${systemReason(error)}`))
      this.#process.on('exit', (code, signal) =>
        resolve(signal ? `was killed by ${signal}` : `exited with status ${code ?? ''}`),
      )
    }).finally(() => {
      this.kill()
      this.#isEnded = true
      rmSync(folder, { recursive: true, force: true })
      // A job that has left the group may hold these for ever.
      setTimeout(() => this.#closePipes(), 1000).unref()
    })
  }

  kill(): void {
    if (!this.#isEnded && this.#process.pid !== undefined) signalGroup(this.#process.pid, 'SIGKILL')
  }

  #closePipes(): void {
    // With no descriptors left, Node makes none of them.
    for (const pipe of (this.#process as Partial<ChildProcess>).stdio ?? []) pipe?.destroy()
  }
}
