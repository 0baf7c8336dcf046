import { createHash } from 'node:crypto'
import { statSync } from 'node:fs'
import { LRUCache } from 'lru-cache'
import {
  CLOCK_STEP_MS,
  fileChunks,
  type FileEntry,
  type FileStore,
  isSameVersion,
  withStats,
} from '../../lib/files/index.js'
import { validatorsOf } from '../../lib/http/index.js'

/** Above this, reading the whole file would hold up its first download for too long. */
const MAX_HASHED_BYTES = 16 * 1024 ** 2
const MAX_REMEMBERED = 100_000

/** By the version of a file, which its local tag names. All sites share them. */
const hashes = new LRUCache<string, Promise<string | undefined>>({
  maxSize: MAX_REMEMBERED,
  sizeCalculation: () => 1,
})

const toTag = (digest: string): string => `"${digest.slice(0, 22)}"`

/** Gives nothing if the file changes meanwhile, or cannot be read. Sending it then shows why. */
async function hashOf(files: FileStore, file: FileEntry): Promise<string | undefined> {
  try {
    const hash = createHash('sha256')
    for await (const chunk of fileChunks(files, file)) hash.update(chunk)
    const isUnchanged = isSameVersion(file, withStats(file, statSync(file.realPath)))
    return isUnchanged ? toTag(hash.digest('base64url')) : undefined
  } catch {
    return undefined
  }
}

/** Tags that depend on nothing that a copy changes. */
export class PortableTags {
  readonly #known = new WeakMap<FileEntry, string>()

  /** Nothing until `prepare` is done for this version of the file. Its local tag is then the safe one. */
  of(file: FileEntry): string | undefined {
    return this.#known.get(file)
  }

  prepare(files: FileStore, file: FileEntry): Promise<void> | undefined {
    if (this.#known.has(file)) return undefined
    const { etag, modifiedMs } = validatorsOf(file)
    // A write in the same step of the disk's clock would leave the version as it is.
    const isSettled = Date.now() - file.changedMs > CLOCK_STEP_MS
    if (file.size > MAX_HASHED_BYTES) {
      if (!isSettled) return undefined
      // A build that gives all files one date leaves only the bytes to tell versions apart.
      if (!Number.isNaN(modifiedMs)) {
        this.#known.set(
          file,
          `"${file.size.toString(36)}-${Math.floor(file.modifiedMs / 1000).toString(36)}"`,
        )
        return undefined
      }
    }
    const version = `${etag} ${file.realPath}`
    const pending = hashes.get(version) ?? hashOf(files, file)
    if (isSettled) hashes.set(version, pending)
    return pending.then((tag) => {
      if (tag === undefined) hashes.delete(version)
      else this.#known.set(file, tag)
    })
  }
}
