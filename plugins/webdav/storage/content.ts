import { chmodSync, closeSync, futimesSync, lchownSync, statSync } from 'node:fs'
import fs from 'node:fs/promises'
import { dirname } from 'node:path'
import type { FileEntry, FileStore } from '../../../lib/files/index.js'
import { asFileTime } from '../modification-date.js'
import { succeeds } from './paths.js'

const PERMISSION_BITS = 0o777
const FOLDER_BITS = 0o3777
const SET_GROUP_ID = 0o2000

let lastStampMs = 0

/** Timestamps move in ticks of some milliseconds and inodes are reused, so two quick writes could share an ETag. */
export function stamp(fd: number, modifiedMs: number | undefined): void {
  lastStampMs = Math.max(Date.now(), lastStampMs + 0.002)
  futimesSync(fd, lastStampMs / 1000, asFileTime(modifiedMs ?? lastStampMs))
}

/** Shares the blocks where the file system can. */
export async function copyContent(files: FileStore, source: FileEntry, path: string): Promise<void> {
  const { fd, pinnedPath } = files.open(source)
  try {
    await fs.copyFile(pinnedPath, path, fs.constants.COPYFILE_FICLONE | fs.constants.COPYFILE_EXCL)
  } finally {
    closeSync(fd)
  }
  await fs.chmod(path, (await fs.stat(path)).mode & PERMISSION_BITS)
}

/** Gives a staged file what writing in place would have: the old file's mode and owner, or the folder's group. */
export function adoptOwnership(staged: string, path: string): void {
  const old = statSync(path, { throwIfNoEntry: false })
  const folder = old ? undefined : statSync(dirname(path))
  const gid = old?.gid ?? (folder && folder.mode & SET_GROUP_ID ? folder.gid : undefined)
  if (gid !== undefined) giveAway(staged, old?.uid ?? -1, gid)
  if (old) chmodSync(staged, old.mode & PERMISSION_BITS)
}

/** Gives a copy the owner, mode and dates of its source, as far as we may. The set-user bit never goes along. */
export async function copyAttributes(source: string, copy: string): Promise<void> {
  const stats = await fs.lstat(source)
  giveAway(copy, stats.uid, stats.gid)
  // We must still be able to rename a folder into place, or to erase it.
  const mode = stats.isDirectory() ? (stats.mode & FOLDER_BITS) | 0o700 : stats.mode & PERMISSION_BITS
  // Some file systems have no modes.
  if (!stats.isSymbolicLink()) await fs.chmod(copy, mode).catch(() => undefined)
  await fs.lutimes(copy, asFileTime(stats.atimeMs), asFileTime(stats.mtimeMs))
}

/** Only root may give a file away. Anyone may try for the group. */
function giveAway(path: string, uid: number, gid: number): void {
  if (!succeeds(() => lchownSync(path, uid, gid))) succeeds(() => lchownSync(path, -1, gid))
}
