import fs from 'node:fs'
import { dirname, resolve } from 'node:path'
import { LAST_WRITE_MS, tryLock, unlock } from '../../databases/lock.js'
import type { Job } from '../../threads/messages.js'

export const DEFAULT_BUSY_MS = 5000
const LONGEST_PAUSE_MS = 8

const neverRung = new Int32Array(new SharedArrayBuffer(4))

function systemError(code: string): Error {
  return Object.assign(new Error(code), { code })
}

/**
 * The `fs` that node-sqlite3-wasm gets. On its own, that library locks by making the folder `NAME.lock`,
 * which a killed process leaves behind for good. It also takes its own lock for a rival's, and so never
 * rolls back the journal of a writer that died.
 */
export class DatabaseFiles {
  /** How long the connection now in use waits for a lock. */
  busyMs = DEFAULT_BUSY_MS
  readonly #allowed = new Map<string, Job>()
  readonly #locked = new Set<string>()
  #writesEndAt = 0

  readonly calls = {
    constants: fs.constants,
    closeSync: fs.closeSync,
    fstatSync: fs.fstatSync,
    fsyncSync: fs.fsyncSync,
    readSync: fs.readSync,
    writeSync: this.#whileLeased(fs.writeSync),
    ftruncateSync: this.#whileLeased(fs.ftruncateSync),
    unlinkSync: this.#whileLeased(fs.unlinkSync),
    openSync: (path: string, flags: number | string, mode?: number): number =>
      fs.openSync(this.#confined(path, flags), flags, mode),
    // SQLite asks about the lock only while it holds it, and then nobody else can be writing.
    accessSync: (path: string, mode: number): void => fs.accessSync(this.#confined(path), mode),
    mkdirSync: (lock: string): void => this.#lock(lock.replace(/\.lock$/, '')),
    rmdirSync: (lock: string): void => this.#unlock(lock.replace(/\.lock$/, '')),
  }

  allow(database: string, job: Job): void {
    this.#allowed.set(resolve(database), job)
    this.#writesEndAt = job.deadline + LAST_WRITE_MS
  }

  forgetAll(): void {
    this.#allowed.clear()
  }

  /** Keeps ATTACH and VACUUM INTO from any other file. A folder is opened only to sync it. */
  #confined(path: string, flags?: number | string): string {
    const isOwnFolder = flags === 'r' && [...this.#allowed.keys()].some((file) => dirname(file) === path)
    if (isOwnFolder || this.#allowed.has(path.replace(/-(journal|wal)$/, ''))) return path
    throw systemError('ENOENT')
  }

  /** A process that was suspended past its lease may have lost the lock. */
  #whileLeased(change: (...args: never[]) => unknown): (...args: never[]) => unknown {
    return (...args) => {
      if (Date.now() > this.#writesEndAt) throw systemError('ETIMEDOUT')
      return change(...args)
    }
  }

  #lock(database: string): void {
    const job = this.#allowed.get(database)
    // To wait for another connection of the same page would be in vain.
    if (!job || this.#locked.has(database)) throw systemError('EEXIST')
    const giveUpAt = Math.min(Date.now() + this.busyMs, job.deadline)
    while (!tryLock(database, job.ticket)) {
      if (Date.now() >= giveUpAt) throw systemError('EEXIST')
      Atomics.wait(neverRung, 0, 0, 1 + Math.random() * LONGEST_PAUSE_MS)
    }
    this.#locked.add(database)
  }

  #unlock(database: string): void {
    const job = this.#allowed.get(database)
    if (job && this.#locked.delete(database)) unlock(database, job.ticket)
  }
}
