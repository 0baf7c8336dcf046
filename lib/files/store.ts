import { closeSync, opendirSync } from 'node:fs'
import { LRUCache } from 'lru-cache'
import { originalPathOf } from './copies.js'
import { realPathOf, systemPath } from './disk-path.js'
import type { FileEntry } from './entry.js'
import { BOOKKEEPING_BYTES, FactsCache, invalidateFacts } from './facts.js'
import { Inspector, type SymlinkPolicy } from './inspector.js'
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
  /** @internal It was in memory before it was asked for. */
  readonly wasCached?: true
}

/** @internal Something else that counts toward the memory of the cache. */
export interface Kept {
  readonly bytes: number
  onEvicted(): void
}

const MAX_CACHED_FILE = 256 * 1024

/** All disk access for URLs. What it says is at most `cacheMs` old. */
export class FileStore {
  readonly #settings: StoreSettings
  readonly #counts: CacheCounts
  readonly #inspector: Inspector
  readonly #facts: FactsCache
  readonly #memory: LRUCache<FileEntry | Kept, CachedFile | Kept>

  /** @internal */
  constructor(
    settings: StoreSettings,
    secrets: Secrets,
    counts: CacheCounts = { cacheHits: 0, cacheMisses: 0 },
  ) {
    this.#counts = counts
    this.#settings = settings
    this.#inspector = new Inspector(settings.followSymlinks, secrets)
    this.#facts = new FactsCache(this.#inspector, settings.cacheMs, (old) => this.#memory.delete(old))
    this.#memory = new LRUCache({
      maxSize: Math.max(1, settings.cacheSize),
      sizeCalculation: (held) => BOOKKEEPING_BYTES + ('file' in held ? held.body.length : held.bytes),
      dispose: (held) => 'file' in held || held.onEvicted(),
    })
  }

  /** `name` is empty for the root itself, or like `/a/b.txt`. Nothing outside `root` is ever found. */
  lookup(root: string, name: string): FileEntry {
    return this.#facts.lookup(root, name)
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
    invalidateFacts()
  }

  /** @internal Says whether it is held now. Anything that is used less goes first. */
  keep(kept: Kept): boolean {
    return this.#settings.cacheMs > 0 && this.#memory.set(kept, kept).has(kept)
  }

  /** @internal Marks it as just used. */
  touch(kept: Kept): void {
    this.#memory.get(kept)
  }

  /** @internal */
  release(kept: Kept): void {
    this.#memory.delete(kept)
  }

  /** @internal The content, if it is in memory. */
  cached(file: FileEntry): CachedFile | undefined {
    const cached = this.#memory.get(file) as CachedFile | undefined
    if (cached) this.#counts.cacheHits++
    return cached
  }

  /** The caller closes `fd`. */
  open(file: FileEntry): OpenFile {
    const opened = openFile(file)
    if (opened.file !== file) this.#facts.forget(file)
    return opened
  }

  /** A small file from memory. Any other comes open, and the caller closes it. */
  content(file: FileEntry): CachedFile | OpenFile {
    const cached = this.cached(file)
    if (cached) return cached
    this.#counts.cacheMisses++
    const opened = this.open(file)
    const { cacheMs, cacheSize } = this.#settings
    if (cacheMs === 0 || opened.file.size > Math.min(MAX_CACHED_FILE, cacheSize - BOOKKEEPING_BYTES))
      return opened
    try {
      const body = readStart(opened.fd, opened.file.size)
      if (body.length < opened.file.size) return { file: { ...opened.file, size: body.length }, body }
      const content = { file: opened.file, body }
      if (opened.file === file) this.#memory.set(file, { ...content, wasCached: true })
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
      for (let item = listing.readSync(), count = 1; item; item = listing.readSync(), count++) {
        onEntry(this.#inspector.child(folder, item.name, true))
        // A look at the clock costs a twentieth of an entry.
        if (count % 8 === 0 && turns.isOver) await turns.next()
      }
    } catch (error) {
      throw asRefusal(error)
    } finally {
      listing?.closeSync()
    }
  }
}
