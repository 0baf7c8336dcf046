import type { Stats } from 'node:fs'

/**
 * - `barred`: a link that the policy forbids or that leads nowhere, a device, a pipe, or an illegal name.
 * - `denied`: the system does not let us look.
 */
export type FileKind = 'file' | 'folder' | 'missing' | 'barred' | 'denied'

/**
 * Facts about one name below a root. Paths use forward slashes on every system. The same object is handed
 * out for as long as the file stays the same, so it can key a WeakMap of things derived from it.
 */
export interface FileEntry {
  readonly kind: FileKind
  /** The folder that confines it. */
  readonly root: string
  /** Its path below the root in the disk's spelling, such as `/a/b.txt`. Empty for the root itself. */
  readonly name: string
  /** `root` and `name` together. */
  readonly path: string
  /** Where it really is, with every link resolved. */
  readonly realPath: string
  /** The part of `realPath` that it does not share with the root. */
  readonly realName: string
  readonly isLink: boolean
  readonly parent: FileEntry | undefined
  /** A password, key, config or log file, or something inside such a folder. */
  readonly isSecret: boolean
  readonly size: number
  readonly modifiedMs: number
  /** @internal A link that leads somewhere, and that the policy forbids. */
  readonly isUnfollowed: boolean
  /** @internal It comes from a scan of its folder, so this object will not be handed out again. */
  readonly isScanned: boolean
  /** @internal 0 where the file system does not record it. */
  readonly createdMs: number
  /** @internal */
  readonly changedMs: number
  /** @internal */
  readonly inode: number
}

/** The file of a request that names none, such as one for a route of the host application. */
export const NO_FILE: FileEntry = {
  kind: 'missing',
  root: '',
  name: '',
  path: '',
  realPath: '',
  realName: '',
  isLink: false,
  isUnfollowed: false,
  isScanned: false,
  parent: undefined,
  isSecret: false,
  size: 0,
  modifiedMs: 0,
  createdMs: 0,
  changedMs: 0,
  inode: 0,
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1)
}

export function kindOf(stats: Stats): FileKind {
  if (stats.isFile()) return 'file'
  return stats.isDirectory() ? 'folder' : 'barred'
}

export function withStats(entry: FileEntry, stats: Stats): FileEntry {
  const { size, mtimeMs: modifiedMs, birthtimeMs: createdMs, ctimeMs: changedMs, ino: inode } = stats
  return { ...entry, kind: kindOf(stats), size, modifiedMs, createdMs, changedMs, inode }
}

export function isSameVersion(a: FileEntry, b: FileEntry): boolean {
  return (
    a.changedMs === b.changedMs &&
    a.modifiedMs === b.modifiedMs &&
    a.size === b.size &&
    a.inode === b.inode &&
    a.kind === b.kind &&
    a.isSecret === b.isSecret &&
    a.isLink === b.isLink &&
    a.isUnfollowed === b.isUnfollowed &&
    a.realPath === b.realPath &&
    a.name === b.name
  )
}

/** Remembers what `derive` says of a file for as long as the file stays the same. */
export function perEntry<Value extends boolean | object | null>(
  derive: (file: FileEntry) => Value,
): (file: FileEntry) => Value {
  const known = new WeakMap<FileEntry, Value>()
  return (file) => {
    if (file.isScanned) return derive(file)
    let value = known.get(file)
    if (value === undefined) known.set(file, (value = derive(file)))
    return value
  }
}
