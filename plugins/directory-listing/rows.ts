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

function isDigitAt(text: string, at: number): boolean {
  const code = text.charCodeAt(at)
  return code >= 0x30 && code <= 0x39
}

/** Ignores case and accents, and puts 9 before 10. A collator would take ten times as long on a big folder. */
function nameKey(name: string): string {
  const plain = /[\x80-\uffff]/.test(name) ? name.normalize('NFD').replace(/[\u0300-\u036f]/g, '') : name
  const lower = plain.toLowerCase()
  let [key, from] = ['', 0]
  for (let at = 0; at < lower.length; at++) {
    if (!isDigitAt(lower, at)) continue
    key += lower.slice(from, at)
    while (lower[at] === '0' && isDigitAt(lower, at + 1)) at++
    for (from = at; isDigitAt(lower, at);) at++
    // The number of digits goes in front of them.
    key += `0${String.fromCharCode(at - from)}`
  }
  return key + lower.slice(from)
}

export function toRow({ name: path, kind, size, modifiedMs }: FileEntry): Row {
  const name = baseName(path)
  const isFolder = kind === 'folder'
  return { name, key: nameKey(name), isFolder, size: isFolder ? 0 : size, modifiedMs }
}
