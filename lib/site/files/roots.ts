import { isWithin } from './disk-path.js'
import type { FileEntry } from './entry.js'
import type { FileStore } from './store.js'

/** The folders that a site serves beside its main root: those of virtual hosts and rewrites. */
export class FurtherRoots {
  readonly #urlPrefixes = new Map<string, string[]>()

  /** `urlPrefix` is like `/docs`, or empty for a virtual host. A rule with wildcards has none. */
  add(root: string, urlPrefix: string | undefined): void {
    const known = this.#urlPrefixes.get(root) ?? []
    this.#urlPrefixes.set(root, urlPrefix === undefined ? known : [...known, urlPrefix])
  }

  /** The file's paths in URLs that lead through its own root. */
  urlNamesOf({ root, name }: FileEntry): string[] {
    return this.#urlPrefixes.get(root)?.map((prefix) => prefix + name) ?? []
  }

  /** The same file below each other root that holds it. */
  placesOf(file: FileEntry, files: FileStore, mainRoot = file.root): FileEntry[] {
    if (file.path === '' || (file.root === mainRoot && this.#urlPrefixes.size === 0)) return []
    const mainFolder = files.lookup(mainRoot, '').realPath
    const isInMain = isWithin(mainFolder, file.realPath)
    return [...new Set([mainRoot, ...this.#urlPrefixes.keys()])].flatMap((root) => {
      const folder = files.lookup(root, '').realPath
      // The names of the folders around the main root must not hide or lock the whole site.
      const isAroundMain = isInMain && folder.length < mainFolder.length
      if (root === file.root || isAroundMain || !isWithin(folder, file.realPath)) return []
      return files.lookup(root, file.realPath.slice(folder.length))
    })
  }

  hasOneIn(folder: FileEntry, files: FileStore): boolean {
    return [...this.#urlPrefixes.keys()].some((root) => {
      const { path, realPath } = files.lookup(root, '')
      return isWithin(folder.path, path) || (!folder.isLink && isWithin(folder.realPath, realPath))
    })
  }
}
