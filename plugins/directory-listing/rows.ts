import { baseName, type FileEntry } from '../../lib/site/files/entry.js'
import { nameKey } from './order.js'

export interface Row {
  name: string
  /** Compares with `<` in the order in which people expect names. */
  key: string
  isFolder: boolean
  size: number
  modifiedMs: number
}

export function toRow({ name: path, kind, size, modifiedMs }: FileEntry): Row {
  const name = baseName(path)
  const isFolder = kind === 'folder'
  return { name, key: nameKey(name), isFolder, size: isFolder ? 0 : size, modifiedMs }
}
