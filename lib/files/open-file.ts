import { closeSync, constants, existsSync, fstatSync, openSync, readlinkSync, readSync } from 'node:fs'
import { errorCode } from '../errors/index.js'
import { forbidden, type HttpError, notFound } from '../http/index.js'
import { folded } from '../text/index.js'
import { realPathOf } from './disk-path.js'
import { type FileEntry, isSameVersion, withStats } from './entry.js'

export interface OpenFile {
  /** The facts as they were when it opened, which may be newer than the cached ones. */
  readonly file: FileEntry
  readonly fd: number
  /** A path that opens this very file again while `fd` is open, where the system has one. */
  readonly pinnedPath: string
}

const DESCRIPTORS = '/proc/self/fd'
const CAN_PIN = process.platform === 'linux' && existsSync(DESCRIPTORS)
// O_NONBLOCK: a file that has just become a pipe must not hang the process.
const READ_FLAGS = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK

const VANISHED = Symbol('meerkat.vanished')

function vanished(): HttpError {
  return Object.assign(notFound(), { [VANISHED]: true })
}

/** The file was there when it was looked up, so another look may find its replacement. */
export function hasVanished(error: Error): boolean {
  return VANISHED in error
}

/** A folder on the way may have been swapped for a link since the guards looked at it. */
export function assertUnmoved(entry: FileEntry, foundAt: string): void {
  if (foundAt === entry.realPath) return
  // Linux marks a file that was replaced after we opened it.
  if (folded(foundAt.replace(/ \(deleted\)$/, '')) !== folded(entry.realPath)) throw vanished()
}

export function asRefusal(error: unknown): unknown {
  const code = errorCode(error)
  if (code === 'ENOENT' || code === 'ENOTDIR' || code === 'ELOOP') return vanished()
  return code === 'EACCES' || code === 'EPERM' ? forbidden(undefined, { cause: error }) : error
}

export function openFile(entry: FileEntry): OpenFile {
  let fd: number | undefined
  try {
    fd = openSync(entry.realPath, READ_FLAGS)
    const pinnedPath = CAN_PIN ? `${DESCRIPTORS}/${fd}` : entry.realPath
    assertUnmoved(entry, CAN_PIN ? readlinkSync(pinnedPath) : realPathOf(pinnedPath))
    const current = withStats(entry, fstatSync(fd))
    if (current.kind !== 'file') throw vanished()
    return { file: isSameVersion(entry, current) ? entry : current, fd, pinnedPath }
  } catch (error) {
    if (fd !== undefined) closeSync(fd)
    throw asRefusal(error)
  }
}

/** Reads up to `size` bytes from the start. */
export function readStart(fd: number, size: number): Buffer {
  // Not from the shared pool, where one cached byte would keep 8 KiB alive.
  const bytes = Buffer.allocUnsafeSlow(size)
  let filled = 0
  while (filled < size) {
    const count = readSync(fd, bytes, filled, size - filled, filled)
    if (count === 0) return bytes.subarray(0, filled)
    filled += count
  }
  return bytes
}
