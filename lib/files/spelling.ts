import type { Stats } from 'node:fs'

/** What finding a name needs from one folder. */
export interface FolderProbe {
  stat(name: string): Stats | undefined
  names(): string[]
}

const NON_ASCII = /[\x80-\uffff]/
// Windows reads these as separators, streams, devices, or another spelling of a shorter name.
const WINDOWS_TRAP =
  /[\\:*?"<>|\x00-\x1f]|[. ]$|^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i

export function isLegalName(name: string, platform: string = process.platform): boolean {
  if (name === '' || name === '.' || name === '..' || /[/\0]/.test(name)) return false
  return platform !== 'win32' || !WINDOWS_TRAP.test(name)
}

function folded(name: string): string {
  return name.toLowerCase().toUpperCase().normalize('NFC')
}

/**
 * Finds a name in either Unicode form and gives the disk's own spelling. Every rule ignores ASCII case, so
 * only other names need that: a case-blind disk opens `.htpasswd` for `.htpaſſwd`.
 */
export function findSpelling(name: string, folder: FolderProbe): { name: string; stats: Stats } | undefined {
  if (!NON_ASCII.test(name)) {
    const stats = folder.stat(name)
    return stats && { name, stats }
  }
  for (const form of new Set([name, name.normalize('NFC'), name.normalize('NFD')])) {
    const stats = isLegalName(form) ? folder.stat(form) : undefined
    if (stats) return { name: storedSpelling(form, folder), stats }
  }
  return undefined
}

function storedSpelling(name: string, folder: FolderProbe): string {
  const otherCase = name.toUpperCase() === name ? name.toLowerCase() : name.toUpperCase()
  if (otherCase === name || !folder.stat(otherCase)) return name
  const names = folder.names()
  if (names.includes(name)) return name
  const wanted = folded(name)
  return names.find((stored) => folded(stored) === wanted) ?? name
}
