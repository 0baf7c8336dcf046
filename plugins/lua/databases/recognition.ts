import { closeSync } from 'node:fs'
import { type FileEntry, openFile, perEntry, readStart } from '../../../lib/files/index.js'
import type { Site } from '../../../lib/site/index.js'
import { lockFolderOf } from './lock.js'

const SIGNATURE = Buffer.from('SQLite format 3\0')
const SMALLEST_PAGE = 512
const COMPANION_SUFFIX = /-(journal|wal|shm)$/i

/** A database is a whole number of pages, which spares nearly every other file the look inside. */
export function hasSignature(file: FileEntry): boolean {
  if (file.kind !== 'file' || file.size === 0 || file.size % SMALLEST_PAGE !== 0) return false
  const { fd } = openFile(file)
  try {
    return readStart(fd, SIGNATURE.length).equals(SIGNATURE)
  } finally {
    closeSync(fd)
  }
}

/**
 * Knows databases and their journals from the disk alone, since another process or an earlier run may have
 * opened them: by their lock folder, or by their first bytes if they were copied in.
 */
export function recogniseDatabases(site: Site): (file: FileEntry) => boolean {
  const isSigned = perEntry(hasSignature)

  function isMarked({ root, name, parent }: FileEntry): boolean {
    const isFolder = (path: string): boolean => site.files.lookup(root, path).kind === 'folder'
    return parent !== undefined && isFolder(`${parent.name}/.meerkat`) && isFolder(lockFolderOf(name))
  }

  function isDatabase(file: FileEntry): boolean {
    try {
      return isMarked(file) || isSigned(file)
    } catch (error) {
      // A file that is gone or unreadable cannot be sent either. After any other failure, it might be.
      return !(error instanceof Error && 'statusCode' in error)
    }
  }

  return (file) => {
    if (file.kind === 'folder') return false
    const owner = COMPANION_SUFFIX.test(file.name)
      ? site.files.lookup(file.root, file.name.replace(COMPANION_SUFFIX, ''))
      : undefined
    return isDatabase(file) || (owner !== undefined && isDatabase(owner))
  }
}
