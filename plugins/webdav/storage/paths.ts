// A call that only touches the system's caches is made at once, as in the file store: the thread pool would cost
// ten times the call. Calls that wait for the disk go to the pool.
import { closeSync, fsync, lstatSync, openSync } from 'node:fs'
import { promisify } from 'node:util'
import { assertUnmoved, baseName, type FileEntry, realPathOf, systemPath } from '../../../lib/files/index.js'
import { conflict } from '../errors.js'

export function exists({ kind }: FileEntry): boolean {
  return kind === 'file' || kind === 'folder'
}

/** The path of the name itself: of a link, not of what it leads to. */
export function ownPath({ parent, name, realPath }: FileEntry): string {
  return parent ? `${parent.realPath}/${baseName(name)}` : realPath
}

export function rootOf(file: FileEntry): FileEntry {
  return file.parent ? rootOf(file.parent) : file
}

/** The closest folder above it that exists. */
export function nearestFolder({ parent }: FileEntry): FileEntry {
  if (!parent) throw conflict('The top folder of the share is gone.')
  return parent.kind === 'folder' ? parent : nearestFolder(parent)
}

/** Refuses a new name below a file, or below a missing folder unless that may be made. */
export function assertFolderFor(file: FileEntry, mayCreateParents: boolean): void {
  const folder = nearestFolder(file)
  for (let above = file.parent; above && above !== folder; above = above.parent) {
    if (above.kind !== 'missing' || !mayCreateParents) throw conflict()
  }
  assertUnmoved(folder, realPathOf(folder.realPath))
}

export function succeeds(call: () => unknown): boolean {
  try {
    call()
    return true
  } catch {
    return false
  }
}

export function isPresent(path: string): boolean {
  try {
    return lstatSync(path, { throwIfNoEntry: false }) !== undefined
  } catch {
    return false
  }
}

export const syncDescriptor = promisify(fsync)

const folderSyncs = new Map<string, { running: Promise<void>; next?: Promise<void> }>()

/** One flush serves all who have changed the folder before it starts, so those who come during one share the next. */
export function syncFolder(path: string): Promise<void> {
  const start = (): Promise<void> => {
    const running = syncToDisk(path, true).then(() => {
      if (!folderSyncs.get(path)?.next) folderSyncs.delete(path)
    })
    folderSyncs.set(path, { running })
    return running
  }
  const current = folderSyncs.get(path)
  return current ? (current.next ??= current.running.then(start)) : start()
}

/** Flushes a file or folder to the disk. Some systems cannot do that for a folder. */
export async function syncToDisk(path: string, isFolder: boolean): Promise<void> {
  try {
    const fd = openSync(systemPath(path), process.platform === 'win32' && !isFolder ? 'r+' : 'r')
    await syncDescriptor(fd).finally(() => closeSync(fd))
  } catch (error) {
    if (!isFolder) throw error
  }
}
