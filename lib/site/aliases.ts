import { type FileEntry, type FileStore, isWithin } from '../files/index.js'
import { Recording } from './recording.js'
import type { Target } from './target.js'

interface Layout {
  readonly root: string | undefined
  readonly files: FileStore
  mountIn(path: string): string
}

interface Located {
  root: string
  realPath: string
}

const RELOCATE_MS = 100

/** The other names by which a site can reach a file. Guards judge them all, so that no name gets round a rule. */
export class Aliases {
  readonly #site: Layout
  /** The roots of virtual hosts and rewrites, each with the URL prefixes that lead there. */
  readonly #furtherRoots = new Map<string, string[]>()
  #located: Located[] = []
  #locatedAt = -Infinity

  constructor(site: Layout) {
    this.#site = site
  }

  /** `urlPrefix` is like `/docs`, or empty for a virtual host. A rule with wildcards has none. */
  addRoot(root: string, urlPrefix: string | undefined): void {
    const known = this.#furtherRoots.get(root) ?? []
    this.#furtherRoots.set(root, urlPrefix === undefined ? known : [...known, urlPrefix])
  }

  get furtherRoots(): string[] {
    return [...this.#furtherRoots.keys()]
  }

  /** The file itself, where its links lead, its entry below each other root, and what any of these is a copy of. */
  ofFile(file: FileEntry): FileEntry[] {
    const { files } = this.#site
    const linkTarget = files.linkTargetOf(file)
    const elsewhere = this.belowOtherRoots(file)
    const aliases = linkTarget ? [file, linkTarget, ...elsewhere] : [file, ...elsewhere]
    for (let at = aliases.length - 1; at >= 0; at--) {
      const original = files.originalOf(aliases[at] as FileEntry)
      if (original) aliases.push(original)
    }
    return aliases
  }

  /** Those of the file that answers, and of the one that was asked for. */
  ofTarget({ file, origin }: Target): FileEntry[] {
    return origin ? [...this.ofFile(file), ...this.ofFile(origin)] : this.ofFile(file)
  }

  /** The URL paths of a target: the one asked for, and the others that lead to its file. */
  pathsOf(target: Target): string[] {
    if (target.root === undefined) return [target.path]
    const pathsOfFile = (file: FileEntry): string[] =>
      [...(file.root === this.#site.root ? [file.name] : []), ...this.urlNamesOf(file)]
        .filter((name) => name !== '')
        .map((name) => this.#site.mountIn(target.path) + name + (file.kind === 'folder' ? '/' : ''))
    const others = [target.filePath, ...this.ofTarget(target).flatMap(pathsOfFile)].filter(
      (path) => path !== `${target.path}/` && `${path}/` !== target.path,
    )
    return [...new Set([target.path, ...others])]
  }

  /** The paths below the mount that lead to a file through a further root. */
  urlNamesOf({ root, name }: FileEntry): string[] {
    return this.#furtherRoots.get(root)?.map((prefix) => prefix + name) ?? []
  }

  /** The same file below each other root that holds it. */
  belowOtherRoots(file: FileEntry): FileEntry[] {
    const mainRoot = this.#site.root ?? file.root
    if (file.path === '' || (file.root === mainRoot && this.#furtherRoots.size === 0)) return []
    const located = this.#locate(mainRoot)
    const main = located[0]?.realPath ?? ''
    return located.flatMap(({ root, realPath }) => {
      // The names of the folders around the main root must not hide or lock the whole site.
      const isAroundMain = realPath.length < main.length && isWithin(main, file.realPath)
      if (root === file.root || isAroundMain || !isWithin(realPath, file.realPath)) return []
      return this.#site.files.lookup(root, file.realPath.slice(realPath.length))
    })
  }

  hasRootIn(folder: FileEntry): boolean {
    return this.furtherRoots.some((root) => {
      const { path, realPath } = this.#site.files.lookup(root, '')
      return isWithin(folder.path, path) || (!folder.isLink && isWithin(folder.realPath, realPath))
    })
  }

  /** The main root first. A root may be a link that a deployment moves. */
  #locate(mainRoot: string): Located[] {
    const now = performance.now()
    // A recording must see these lookups.
    if (Recording.current || now - this.#locatedAt > RELOCATE_MS || this.#located[0]?.root !== mainRoot) {
      const roots = new Set([mainRoot, ...this.furtherRoots])
      this.#located = [...roots].map((root) => ({
        root,
        realPath: this.#site.files.lookup(root, '').realPath,
      }))
      this.#locatedAt = now
    }
    return this.#located
  }
}
