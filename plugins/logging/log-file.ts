import { closeSync, fstatSync, openSync, statSync, writeSync } from 'node:fs'
import { resolve } from 'node:path'
import { isatty } from 'node:tty'
import { ConfigError, errorCode, systemReason } from '../../lib/errors/index.js'
import { STANDARD_OUTPUT } from './config.js'

const FLUSH_AFTER_MS = 100
const FLUSH_AT_LENGTH = 64 * 1024
const MAX_BACKLOG_BYTES = 4 * 1024 * 1024
/** A longer write to a pipe may be mixed with that of another process. */
const ATOMIC_PIPE_WRITE = 4096

// Under systemd these are sockets, which cannot be opened by name.
const STANDARD_STREAMS: Partial<Record<string, number>> = {
  [STANDARD_OUTPUT]: 1,
  '/dev/stdout': 1,
  '/dev/stderr': 2,
}

const openLogs = new Set<LogFile>()

function flushAll(): void {
  for (const log of openLogs) log.flush()
}

/**
 * An append-only file, written in batches of whole lines. The writes are synchronous, so none is in flight
 * when the process exits or the file is rotated, and lines from several processes never mix.
 */
export class LogFile {
  readonly #path: string
  readonly #mode: number
  readonly #onTrouble: (message: string) => void
  #fd: number
  #fresh = ''
  /** What the disk has refused so far. */
  #backlog = Buffer.alloc(0)
  #droppedBytes = 0
  #trouble: string | undefined
  #timer: NodeJS.Timeout | undefined

  constructor(path: string, mode: number, onTrouble: (message: string) => void) {
    this.#path = path === STANDARD_OUTPUT ? path : resolve(path)
    this.#mode = mode
    this.#onTrouble = onTrouble
    try {
      // After `run_as_user`, a reload may be unable to open again what the old configuration has open.
      const twin = [...openLogs].find((log) => log.#path === this.#path)
      this.#fd = STANDARD_STREAMS[this.#path] ?? (twin ? twin.#fd : openSync(this.#path, 'a', mode))
    } catch (error) {
      throw new ConfigError(`cannot open the log file "${this.#path}": ${systemReason(error)}`)
    }
    if (openLogs.size === 0) process.on('exit', flushAll)
    openLogs.add(this)
  }

  get isTerminal(): boolean {
    return isatty(this.#fd)
  }

  write(lines: string): void {
    if (!openLogs.has(this)) return
    this.#fresh += lines
    if (this.#fresh.length >= FLUSH_AT_LENGTH) this.flush()
    else this.#flushSoon()
  }

  flush(): void {
    clearTimeout(this.#timer)
    this.#timer = undefined
    const fresh = Buffer.from(this.#fresh)
    this.#fresh = ''
    if (this.#backlog.length > MAX_BACKLOG_BYTES) this.#droppedBytes += fresh.length
    else this.#backlog = this.#backlog.length === 0 ? fresh : Buffer.concat([this.#backlog, fresh])
    if (this.#backlog.length === 0) return

    const reopenTrouble = this.#followRotation()
    const trouble = this.#writeBacklog() ?? reopenTrouble
    if (this.#backlog.length > 0) this.#flushSoon()
    this.#announce(trouble)
  }

  close(): void {
    this.flush()
    clearTimeout(this.#timer)
    openLogs.delete(this)
    if (openLogs.size === 0) process.off('exit', flushAll)
    this.#releaseDescriptor()
  }

  #releaseDescriptor(): void {
    const isShared = [...openLogs].some((log) => log !== this && log.#fd === this.#fd)
    if (!isShared && !(this.#path in STANDARD_STREAMS)) closeSync(this.#fd)
  }

  #flushSoon(): void {
    this.#timer ??= setTimeout(() => this.flush(), FLUSH_AFTER_MS).unref()
  }

  /** Like Mongoose, we need no signal after a rotation. Until the new file opens, the old one is used. */
  #followRotation(): string | undefined {
    if (this.#path in STANDARD_STREAMS) return undefined
    try {
      if (statSync(this.#path, { throwIfNoEntry: false })?.ino === fstatSync(this.#fd).ino) return undefined
      const fd = openSync(this.#path, 'a', this.#mode)
      this.#releaseDescriptor()
      this.#fd = fd
      return undefined
    } catch (error) {
      return `cannot reopen the log file "${this.#path}": ${systemReason(error)}`
    }
  }

  #writeBacklog(): string | undefined {
    try {
      const limit = fstatSync(this.#fd).isFile() ? Infinity : ATOMIC_PIPE_WRITE
      while (this.#backlog.length > 0) {
        const wholeLines = this.#backlog.subarray(0, limit).lastIndexOf('\n') + 1 || this.#backlog.length
        this.#backlog = this.#backlog.subarray(writeSync(this.#fd, this.#backlog, 0, wholeLines))
      }
      return undefined
    } catch (error) {
      // A pipe whose reader is behind.
      if (errorCode(error) === 'EAGAIN') return undefined
      return `cannot write the log file "${this.#path}": ${systemReason(error)}`
    }
  }

  /** Each trouble is told once, not at every attempt. */
  #announce(trouble: string | undefined): void {
    const isNew = trouble !== this.#trouble
    this.#trouble = trouble
    if (trouble !== undefined && isNew) this.#onTrouble(trouble)
    if (this.#backlog.length === 0 && this.#droppedBytes > 0) {
      const dropped = this.#droppedBytes
      this.#droppedBytes = 0
      this.#onTrouble(`${dropped} bytes were left out of the log file "${this.#path}"`)
    }
  }
}
