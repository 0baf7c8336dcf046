import { existsSync } from 'node:fs'
import { baseName, type FileEntry, perEntry } from './entry.js'

const hasOwnFolder = perEntry(({ realPath }) => existsSync(`${realPath}/.meerkat`))

/**
 * A plugin marks a file as private by making `.meerkat/NAME.lock` beside it. The mark is on the disk, so it also holds
 * while that plugin is off. It covers the file's journals too.
 */
export function isMarkedPrivate(
  folder: FileEntry,
  realPath: string,
  linkTarget: string | undefined,
): boolean {
  if (linkTarget === undefined && !hasOwnFolder(folder)) return false
  const name = baseName(realPath)
  return existsSync(
    `${realPath.slice(0, -name.length)}.meerkat/${name.replace(/-(journal|wal|shm)$/, '')}.lock`,
  )
}
