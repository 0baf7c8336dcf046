import { closeSync, opendirSync } from 'node:fs'
import { LRUCache } from 'lru-cache'
import { originalPathOf } from './copies.js'
import { realPathOf, systemPath } from './disk-path.js'
import { type FileEntry, isSameVersion } from './entry.js'
import { hasMoved, Inspector, type SymlinkPolicy } from './inspector.js'
import { asRefusal, assertUnmoved, type OpenFile, openFile, readStart } from './open-file.js'
import type { Secrets } from './secrets.js'
import { Turns } from './turns.js'

export interface StoreSettings {
  followSymlinks: SymlinkPolicy
  cacheMs: number
  cacheSize: number
}

interface CacheCounts {
  cacheHits: number
  cacheMisses: number
}

export interface CachedFile {
  readonly file: FileEntry
  readonly body: Buffer
}

interface Facts {
  entry: FileEntry
  expiresAt: number
  generation: number
  /** The file was old enough that a later write cannot carry the same timestamps. */
  isSettled: boolean
}

const MAX_CACHED_FILE = 256 * 1024
const FACTS_MEMORY = 32 * 1024 * 1024
const BOOKKEEPING_BYTES = 500
// FAT, the coarsest file system in use, counts time in steps of two seconds.
export const CLOCK_STEP_MS = 2000

// Shared by all stores, since two sites may serve the same folder.
let generation = 0

/** All disk access for URLs. What it says is at most `cacheMs` old. */
export class FileStore {
  readonly #settings: StoreSettings
  readonly #counts: CacheCounts
  readonly #inspector: Inspector
  readonly #facts: LRUCache<string, Facts>
  readonly #bodies: LRUCache<FileEntry, CachedFile>

  /** @internal */
  constructor(
    settings: StoreSettings,
    secrets: Secrets,
    counts: CacheCounts = { cacheHits: 0, cacheMisses: 0 },
  ) {
    this.#counts = counts
    this.#settings = settings
    this.#inspector = new Inspector(settings.followSymlinks, secrets)
    this.#facts = new LRUCache({
      maxSize: FACTS_MEMORY,
      sizeCalculation: (_facts, key) => BOOKKEEPING_BYTES + 4 * key.length,
    })
    this.#bodies = new LRUCache({
      maxSize: Math.max(1, settings.cacheSize),
      sizeCalculation: ({ body }) => BOOKKEEPING_BYTES + body.length,
    })
  }

  /** `name` is empty for the root itself, or like `/a/b.txt`. Nothing outside `root` is ever found. */
  lookup(root: string, name: string): FileEntry {
    return this.#factsOf(root, name, performance.now()).entry
  }

  /** @internal The file that this one is a backup or a compressed copy of, whether or not it exists. */
  originalOf(file: FileEntry): FileEntry | undefined {
    const name = file.kind === 'folder' ? file.name : originalPathOf(file.name)
    const original = name === file.name ? undefined : this.lookup(file.root, name)
    if (original?.kind === 'missing') return { ...original, kind: 'file' }
    return original?.kind === 'file' ? original : undefined
  }

  /** @internal Where the file's links lead, if it was reached through any. */
  linkTargetOf(file: FileEntry): FileEntry | undefined {
    if (file.realName === file.name) return undefined
    const sharedFolder = file.realPath.slice(0, file.realPath.length - file.realName.length)
    const isInside = sharedFolder === this.lookup(file.root, '').realPath
    return this.lookup(isInside ? file.root : sharedFolder, file.realName)
  }

  /** Call it after a write, so that the next request sees the change. */
  invalidate(): void {
    generation++
  }

  #factsOf(root: string, name: string, now: number, isRetry = false): Facts {
    const key = `${root}\0${name}`
    const known = this.#facts.get(key)
    if (known && known.expiresAt > now && known.generation === generation) return known

    const cut = Math.max(0, name.lastIndexOf('/'))
    const above = name === '' ? undefined : this.#factsOf(root, name.slice(0, cut), now)
    let entry = above ? this.#inspector.child(above.entry, name.slice(cut + 1)) : this.#inspector.root(root)
    // A deployment swaps a link and deletes the old release, which must not make its files seem missing.
    if (entry.kind === 'missing' && above && !isRetry && hasMoved(above.entry)) {
      this.invalidate()
      return this.#factsOf(root, name, now, true)
    }
    if (known?.isSettled && isSameVersion(known.entry, entry)) {
      entry = Object.assign(known.entry, { parent: entry.parent })
    } else if (known) {
      this.#bodies.delete(known.entry)
    }
    // Facts expire with those of their folder, or the staleness of each level would add up.
    const expiresAt = above?.expiresAt ?? now + this.#settings.cacheMs
    const isSettled = Date.now() - entry.changedMs > CLOCK_STEP_MS
    const facts = { entry, expiresAt, generation, isSettled }
    if (expiresAt > now && (!above || above.entry.kind === 'folder')) this.#facts.set(key, facts)
    return facts
  }

  /** The caller closes `fd`. */
  open(file: FileEntry): OpenFile {
    const opened = openFile(file)
    if (opened.file !== file) this.#facts.delete(`${file.root}\0${file.name}`)
    return opened
  }

  /** A small file from memory. Any other comes open, and the caller closes it. */
  content(file: FileEntry): CachedFile | OpenFile {
    const cached = this.#bodies.get(file)
    if (cached) {
      this.#counts.cacheHits++
      return cached
    }
    this.#counts.cacheMisses++
    const opened = this.open(file)
    const { cacheMs, cacheSize } = this.#settings
    if (cacheMs === 0 || opened.file.size > Math.min(MAX_CACHED_FILE, cacheSize - BOOKKEEPING_BYTES))
      return opened
    try {
      const body = readStart(opened.fd, opened.file.size)
      if (body.length < opened.file.size) return { file: { ...opened.file, size: body.length }, body }
      const content = { file: opened.file, body }
      if (opened.file === file) this.#bodies.set(file, content)
      return content
    } finally {
      closeSync(opened.fd)
    }
  }

  /** The file's bytes, or the first `maxBytes` of them. */
  read(file: FileEntry, maxBytes: number): Buffer {
    const content = this.content(file)
    if ('body' in content) return content.body.subarray(0, maxBytes)
    try {
      return readStart(content.fd, Math.min(maxBytes, content.file.size))
    } finally {
      closeSync(content.fd)
    }
  }

  /** Calls `onEntry` for each name inside, in turns so that other requests go on. */
  async scan(folder: FileEntry, onEntry: (entry: FileEntry) => void): Promise<void> {
    const turns = new Turns()
    let listing
    try {
      listing = opendirSync(systemPath(folder.realPath), { bufferSize: 256 })
      assertUnmoved(folder, realPathOf(folder.realPath))
      for (let item = listing.readSync(); item; item = listing.readSync()) {
        onEntry(this.#inspector.child(folder, item.name, true))
        if (turns.isOver) await turns.next()
      }
    } catch (error) {
      throw asRefusal(error)
    } finally {
      listing?.closeSync()
    }
  }
}
