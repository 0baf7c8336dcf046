import { type FileEntry, type FileStore, NO_FILE } from '../files/index.js'

/** A URL path and the file it leads to. Map steps move it; all later steps only read it. */
export class Target {
  /** The canonical URL path, mount prefix included. */
  readonly path: string
  /** The URL path of the file itself. It differs from `path` for an index file, a fallback or PATH_INFO. */
  filePath: string
  /** What follows a script's name in the path. */
  pathInfo = ''
  /** The root of the site, or of the virtual host. A rewrite to another folder leaves it alone. */
  documentRoot: string | undefined
  /** The folder or missing file that the URL names, when an index file or fallback answers for it. */
  origin: FileEntry | undefined = undefined
  /** @internal A rewrite leads many URLs to this one file, so it is not theirs to change. */
  isRewrittenToFile = false
  readonly #store: FileStore | undefined
  #root: string | undefined
  #name: string
  #file: FileEntry | undefined

  /** @internal */
  constructor(path: string, store?: FileStore, root?: string, name = '') {
    this.path = path
    this.filePath = path
    this.documentRoot = root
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

  /** @internal Another file answers, and the passwords of what was asked for still apply. */
  substitute({ root, name }: FileEntry, filePath: string): void {
    this.origin ??= this.file
    this.filePath = filePath
    this.moveTo(root, name)
  }

  /** @internal The target of a longer name, such as a compressed twin. */
  withSuffix(suffix: string): Target {
    return new Target(this.filePath + suffix, this.#store, this.#root, this.#name + suffix)
  }

  /** @internal The target of a path inside this folder. */
  child(path: string): Target {
    const below = (folder: string): string => folder.replace(/\/?$/, '/') + path
    return new Target(below(this.filePath), this.#store, this.#root, below(this.#name))
  }

  #find(): FileEntry {
    if (this.#store === undefined || this.#root === undefined) return NO_FILE
    const wantsFolder = this.#name.endsWith('/')
    const file = this.#store.lookup(this.#root, wantsFolder ? this.#name.slice(0, -1) : this.#name)
    return wantsFolder && file.kind === 'file' ? { ...file, kind: 'missing' } : file
  }
}
