import { isWithin } from './disk-path.js'
import type { FileEntry } from './entry.js'
import type { FileStore } from './store.js'

interface Located {
  root: string
  /** Where it really is. */
  folder: string
}

const RELOCATE_MS = 100

/** The folders that a site serves beside its main root: those of virtual hosts and rewrites. */
export class FurtherRoots {
  readonly #urlPrefixes = new Map<string, string[]>()
  #located: Located[] = []
  #locatedAt = -Infinity

  /** `urlPrefix` is like `/docs`, or empty for a virtual host. A rule with wildcards has none. */
  add(root: string, urlPrefix: string | undefined): void {
    const known = this.#urlPrefixes.get(root) ?? []
    this.#urlPrefixes.set(root, urlPrefix === undefined ? known : [...known, urlPrefix])
  }

  get all(): string[] {
    return [...this.#urlPrefixes.keys()]
  }

  /** The file's paths in URLs that lead through its own root. */
  urlNamesOf({ root, name }: FileEntry): string[] {
    return this.#urlPrefixes.get(root)?.map((prefix) => prefix + name) ?? []
  }

  /** The same file below each other root that holds it. */
  placesOf(file: FileEntry, files: FileStore, mainRoot = file.root): FileEntry[] {
    if (file.path === '' || (file.root === mainRoot && this.#urlPrefixes.size === 0)) return []
    const located = this.#locate(files, mainRoot)
    const mainFolder = located[0]?.folder ?? ''
    const places: FileEntry[] = []
    for (const { root, folder } of located) {
      if (root === file.root || !isWithin(folder, file.realPath)) continue
      // The names of the folders around the main root must not hide or lock the whole site.
      if (folder.length < mainFolder.length && isWithin(mainFolder, file.realPath)) continue
      places.push(files.lookup(root, file.realPath.slice(folder.length)))
    }
    return places
  }

  /** The main root first. A root may be a link that a deployment moves. */
  #locate(files: FileStore, mainRoot: string): Located[] {
    const now = performance.now()
    if (now - this.#locatedAt > RELOCATE_MS || this.#located[0]?.root !== mainRoot) {
      const roots = new Set([mainRoot, ...this.#urlPrefixes.keys()])
      this.#located = [...roots].map((root) => ({ root, folder: files.lookup(root, '').realPath }))
      this.#locatedAt = now
    }
    return this.#located
  }

  hasOneIn(folder: FileEntry, files: FileStore): boolean {
    return this.all.some((root) => {
      const { path, realPath } = files.lookup(root, '')
      return isWithin(folder.path, path) || (!folder.isLink && isWithin(folder.realPath, realPath))
    })
  }
}
