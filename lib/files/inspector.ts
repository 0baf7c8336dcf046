import { lstatSync, readdirSync, type Stats, statSync } from 'node:fs'
import { errorCode } from '../errors/index.js'
import { isWithin, NO_FOLDER, realPathOf, systemPath, unsharedPart } from './disk-path.js'
import { type FileEntry, type FileKind, kindOf, NO_FILE, withStats } from './entry.js'
import { isMarkedPrivate } from './marks.js'
import type { Secrets } from './secrets.js'
import { findSpelling, isLegalName } from './spelling.js'

export type SymlinkPolicy = 'inside' | 'all' | 'none'

interface Finding {
  kind: FileKind
  base: string
  stats?: Stats
  linkTarget?: string
  isUnfollowed?: boolean
}

const KIND_BY_ERROR: Partial<Record<string, FileKind>> = {
  ENOENT: 'missing',
  ENOTDIR: 'missing',
  ENAMETOOLONG: 'missing',
  ELOOP: 'barred',
  EINVAL: 'barred',
  EACCES: 'denied',
  EPERM: 'denied',
}

function kindOfFailure(error: unknown): FileKind {
  const kind = KIND_BY_ERROR[errorCode(error) ?? '']
  if (kind === undefined) throw error
  return kind
}

function realRootOf(entry: FileEntry): string {
  return entry.parent ? realRootOf(entry.parent) : entry.realPath
}

/** Whether a folder that was reached through a link is no longer where that link leads. */
export function hasMoved(folder: FileEntry): boolean {
  if (folder.kind !== 'folder' || folder.path === folder.realPath) return false
  try {
    return realPathOf(folder.path) !== folder.realPath
  } catch {
    return false
  }
}

/**
 * Asks the disk about one name at a time, each in the real folder of the one before, which is what keeps
 * a path inside its root. The calls are synchronous: the thread pool would cost three times as much.
 */
export class Inspector {
  readonly #policy: SymlinkPolicy
  readonly #secrets: Secrets

  constructor(policy: SymlinkPolicy, secrets: Secrets) {
    this.#policy = policy
    this.#secrets = secrets
  }

  root(root: string): FileEntry {
    const entry = { ...NO_FILE, root, path: root, realPath: root }
    if (root === NO_FOLDER) return entry
    try {
      const realPath = realPathOf(root)
      const stats = statSync(systemPath(realPath))
      return stats.isDirectory() ? withStats({ ...entry, realPath }, stats) : entry
    } catch (error) {
      return { ...entry, kind: kindOfFailure(error) }
    }
  }

  child(parent: FileEntry, wanted: string, isScanned = false): FileEntry {
    const { kind, base, stats, linkTarget, isUnfollowed = false } = this.#find(parent, wanted)
    const name = `${parent.name}/${base}`
    const realPath = linkTarget ?? `${parent.realPath}/${base}`
    const realName =
      linkTarget === undefined ? `${parent.realName}/${base}` : unsharedPart(realRootOf(parent), linkTarget)
    return {
      kind,
      root: parent.root,
      name,
      path: parent.root + name,
      realPath,
      realName,
      isLink: linkTarget !== undefined,
      isUnfollowed,
      isScanned,
      parent,
      isSecret: this.#isSecret(parent, { name, realName, realPath }, stats, linkTarget),
      size: stats?.size ?? 0,
      modifiedMs: stats?.mtimeMs ?? 0,
      createdMs: stats?.birthtimeMs ?? 0,
      changedMs: stats?.ctimeMs ?? 0,
      inode: stats?.ino ?? 0,
    }
  }

  /** False for anything but a plain file, and on any doubt. Its folder must be known to be unchanged. */
  isUnchangedFile(file: FileEntry): boolean {
    if (file.kind !== 'file' || file.isLink || !file.parent) return false
    try {
      const stats = lstatSync(file.realPath)
      const isSame =
        stats.ctimeMs === file.changedMs &&
        stats.mtimeMs === file.modifiedMs &&
        stats.size === file.size &&
        stats.ino === file.inode
      return isSame && this.#isSecret(file.parent, file, stats, undefined) === file.isSecret
    } catch {
      return false
    }
  }

  #isSecret(
    parent: FileEntry,
    { name, realName, realPath }: Pick<FileEntry, 'name' | 'realName' | 'realPath'>,
    stats: Stats | undefined,
    linkTarget: string | undefined,
  ): boolean {
    return (
      parent.isSecret ||
      this.#secrets.covers(name, realName, realPath, stats) ||
      isMarkedPrivate(parent, realPath, linkTarget)
    )
  }

  #find(parent: FileEntry, wanted: string): Finding {
    if (parent.kind === 'barred' || parent.kind === 'denied') return { kind: parent.kind, base: wanted }
    if (!isLegalName(wanted)) return { kind: 'barred', base: wanted }
    if (parent.kind !== 'folder') return { kind: 'missing', base: wanted }
    try {
      const found = findSpelling(wanted, {
        stat: (name) => statIfPresent(`${parent.realPath}/${name}`),
        names: () => readdirSync(systemPath(parent.realPath)),
      })
      if (!found) return { kind: 'missing', base: wanted }
      if (found.stats.isSymbolicLink()) return this.#follow(parent, found.name)
      return { kind: kindOf(found.stats), base: withoutShortName(parent, found.name), stats: found.stats }
    } catch (error) {
      return { kind: kindOfFailure(error), base: wanted }
    }
  }

  #follow(parent: FileEntry, base: string, isRetry = false): Finding {
    if (this.#policy === 'none') return { kind: 'barred', base, isUnfollowed: true }
    try {
      const linkTarget = realPathOf(`${parent.realPath}/${base}`)
      if (this.#policy === 'inside' && !isWithin(realRootOf(parent), linkTarget))
        return { kind: 'barred', base, isUnfollowed: true }
      const stats = statSync(systemPath(linkTarget))
      return { kind: kindOf(stats), base, stats, linkTarget }
    } catch (error) {
      // The link may have been swapped, and its old target deleted, between two of our calls.
      return kindOfFailure(error) === 'missing' && !isRetry
        ? this.#follow(parent, base, true)
        : { kind: 'barred', base }
    }
  }
}

function statIfPresent(path: string): Stats | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false })
  } catch (error) {
    // Another spelling of a long name may exceed the limit while the name itself does not.
    if (errorCode(error) === 'ENAMETOOLONG') return undefined
    throw error
  }
}

/** Windows also answers to 8.3 names such as `HTPASS~1`. */
function withoutShortName(parent: FileEntry, name: string): string {
  if (process.platform !== 'win32' || !name.includes('~')) return name
  return realPathOf(`${parent.realPath}/${name}`).slice(parent.realPath.length + 1)
}
