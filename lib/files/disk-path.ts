import { realpathSync, statSync } from 'node:fs'
import { resolve, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { ConfigError, systemReason } from '../errors/index.js'

/** The root of a site that has no files, on every system. */
export const NO_FOLDER = '/dev/null'

/** The form in which the store keeps paths: forward slashes, and none at the end. */
function portable(path: string): string {
  return (sep === '/' ? path : path.replaceAll(sep, '/')).replace(/\/$/, '')
}

export function absolutePath(path: string): string {
  return portable(resolve(path))
}

/** The top of the file system is kept as an empty string, which the system calls do not take. */
export function systemPath(path: string): string {
  return path.includes('/') ? path : `${path}/`
}

export function realPathOf(path: string): string {
  return portable(realpathSync.native(systemPath(path)))
}

export function isWithin(folder: string, path: string): boolean {
  return path.startsWith(folder) && (path.length === folder.length || path[folder.length] === '/')
}

/** `path` without the leading folders that it shares with `other`. */
export function unsharedPart(other: string, path: string): string {
  let shared = other
  while (shared !== '' && !isWithin(shared, path))
    shared = shared.slice(0, Math.max(0, shared.lastIndexOf('/')))
  return path.slice(shared.length)
}

/** Gives the absolute path, once it is known to be a folder. */
export function existingFolder(folder: string | URL): string {
  if (folder === NO_FOLDER) return folder
  const path = absolutePath(folder instanceof URL ? fileURLToPath(folder) : folder)
  let isFolder: boolean
  try {
    isFolder = statSync(systemPath(path)).isDirectory()
  } catch (error) {
    throw new ConfigError(`cannot open the folder "${path}": ${systemReason(error)}`)
  }
  if (!isFolder) throw new ConfigError(`"${path}" is not a folder`)
  return path
}
