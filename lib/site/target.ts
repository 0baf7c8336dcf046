import { type FileEntry, NO_FILE } from './files/entry.js'
import type { FileStore } from './files/store.js'

/** A URL path and the file it leads to. Map steps move it; all later steps only read it. */
export class Target {
  /** The canonical URL path, mount prefix included. */
  readonly path: string
  readonly #store: FileStore | undefined
  #root: string | undefined
  #name: string
  #file: FileEntry | undefined

  /** @internal */
  constructor(path: string, store?: FileStore, root?: string, name = '') {
    this.path = path
    this.#store = store
    this.#root = root
    this.#name = name
  }

  /** The folder that confines the file. A route of the host application has none. */
  get root(): string | undefined {
    return this.#root
  }

  /** The path below the root, such as `/a/b.txt` or `/a/`. */
  get name(): string {
    return this.#name
  }

  get file(): FileEntry {
    return (this.#file ??= this.#find())
  }

  moveTo(root: string, name: string): void {
    this.#root = root
    this.#name = name
    this.#file = undefined
  }

  /** The target of another name in the same folder, such as a compressed twin. */
  withSuffix(suffix: string): Target {
    return new Target(this.path + suffix, this.#store, this.#root, this.#name + suffix)
  }

  #find(): FileEntry {
    if (this.#store === undefined || this.#root === undefined) return NO_FILE
    const wantsFolder = this.#name.endsWith('/')
    const file = this.#store.lookup(this.#root, wantsFolder ? this.#name.slice(0, -1) : this.#name)
    return wantsFolder && file.kind === 'file' ? { ...file, kind: 'missing' } : file
  }
}
