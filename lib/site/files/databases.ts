import { existsSync } from 'node:fs'
import { baseName, type FileEntry, perEntry } from './entry.js'

const hasOwnFolder = perEntry(({ realPath }) => existsSync(`${realPath}/.meerkat`))

/** A database of a Lua page is known by its lock folder, so it stays secret even while Lua is off. */
export function isDatabase(folder: FileEntry, realPath: string, linkTarget: string | undefined): boolean {
  if (linkTarget === undefined && !hasOwnFolder(folder)) return false
  const name = baseName(realPath)
  return existsSync(
    `${realPath.slice(0, -name.length)}.meerkat/${name.replace(/-(journal|wal|shm)$/, '')}.lock`,
  )
}
