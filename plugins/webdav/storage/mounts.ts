import fs from 'node:fs/promises'
import type { FileEntry } from '../../../lib/files/index.js'
import { ownPath } from './paths.js'

/** Linux lists them all, also those that bind a folder or a file of the same device. */
async function listedMountPoints(): Promise<Set<string> | undefined> {
  const table = await fs.readFile('/proc/self/mountinfo', 'utf8').catch(() => undefined)
  const unescaped = (path = ''): string =>
    path.replace(/\\([0-7]{3})/g, (_all, octal: string) => String.fromCharCode(parseInt(octal, 8)))
  return table === undefined
    ? undefined
    : new Set(table.split('\n').map((line) => unescaped(line.split(' ')[4])))
}

/** Erasing a mount point would empty the other file system, and then fail. */
export async function holdsMount(files: readonly FileEntry[]): Promise<boolean> {
  const listed = await listedMountPoints()
  if (listed) return files.some((file) => listed.has(ownPath(file)))
  const devices = new Set<number>()
  for (const file of files)
    if (file.kind === 'folder' && !file.isLink) devices.add((await fs.stat(file.realPath)).dev)
  return devices.size > 1
}
