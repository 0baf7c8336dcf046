import type { Level } from '../../lib/auth/index.js'
import { baseName, type FileEntry } from '../../lib/files/index.js'

export interface Row {
  name: string
  /** Compares with `<` in the order in which people expect names. */
  key: string
  isFolder: boolean
  size: number
  modifiedMs: number
  /** Only where the client may do less with this entry than with the others. */
  level?: Level
}

/** Ignores case and accents, and puts 9 before 10. A collator would take ten times as long on a big folder. */
function nameKey(name: string): string {
  const plain = /[\x80-\uffff]/.test(name) ? name.normalize('NFD').replace(/[\u0300-\u036f]/g, '') : name
  return plain
    .toLowerCase()
    .replace(/0*(\d+)/g, (_all, digits: string) => `0${String.fromCharCode(digits.length)}${digits}`)
}

export function toRow({ name: path, kind, size, modifiedMs }: FileEntry): Row {
  const name = baseName(path)
  const isFolder = kind === 'folder'
  return { name, key: nameKey(name), isFolder, size: isFolder ? 0 : size, modifiedMs }
}
