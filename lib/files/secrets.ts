import { type Stats, statSync } from 'node:fs'
import { basename, dirname } from 'node:path'
import { folded } from '../text/index.js'
import { COPY_SUFFIX, originalPathOf } from './copies.js'
import { absolutePath, realPathOf } from './disk-path.js'
import { baseName } from './entry.js'

const SECRET_NAME = new RegExp(String.raw`(\.htpasswd${COPY_SUFFIX}|/\.meerkat)(/|$)`, 'i')
const IS_COPY = new RegExp(`^${COPY_SUFFIX}$`)
const RELOCATE_MS = 100
/** With more secrets they take turns, so that a request costs the same however many there are. */
const RELOCATED_AT_ONCE = 32

interface Location {
  paths: string[]
  /** Its device and inode, by which a hard link is known. */
  identity: string | undefined
}

function attempt<Value>(look: () => Value): Value | undefined {
  try {
    return look()
  } catch {
    return undefined
  }
}

/** The file need not exist yet, and it or its folder may be a link. */
function locate(file: string): Location {
  const inRealFolder = attempt(() => `${realPathOf(dirname(file))}/${basename(file)}`)
  const paths = [file, inRealFolder, attempt(() => realPathOf(file))].filter((path) => path !== undefined)
  const stats = attempt(() => statSync(file))
  return { paths: [...new Set(paths.map(folded))], identity: stats && identityOf(stats) }
}

const identityOf = ({ dev, ino }: Stats): string => `${dev} ${ino}`

/** A secret and the copies of it share this: the folder, and the name up to its first dot, dash or tilde. */
const stemOf = (path: string): string =>
  path.slice(0, path.lastIndexOf('/') + 1) + baseName(path).replace(/[.~-].*/s, '')

/** Files by where they are now. */
class Locations {
  /** The one that was located longest ago comes first. */
  readonly #byFile = new Map<string, Location>()
  /** By each stem and identity. */
  readonly #index = new Map<string, Set<Location>>()
  #locatedAt = -Infinity

  add(file: string): void {
    const keysOf = ({ paths, identity }: Location): string[] => [
      ...paths.map(stemOf),
      ...(identity ? [identity] : []),
    ]
    const before = this.#byFile.get(file)
    for (const key of before ? keysOf(before) : []) {
      const others = this.#index.get(key)
      if (before && others?.delete(before) && others.size === 0) this.#index.delete(key)
    }
    const location = locate(file)
    this.#byFile.delete(file)
    this.#byFile.set(file, location)
    for (const key of keysOf(location))
      this.#index.set(key, (this.#index.get(key) ?? new Set<Location>()).add(location))
  }

  covers(realPath: string, stats: Stats | undefined): boolean {
    if (this.#byFile.size === 0) return false
    this.#relocate()
    if (stats && stats.nlink > 1 && this.#index.has(identityOf(stats))) return true
    return [folded(realPath), originalPathOf(folded(realPath))].some((wanted) =>
      [...(this.#index.get(stemOf(wanted)) ?? [])].some(({ paths }) =>
        paths.some((path) => wanted.startsWith(path) && IS_COPY.test(wanted.slice(path.length))),
      ),
    )
  }

  // Certificate renewal and mounted secrets move the links while the server runs.
  #relocate(): void {
    if (performance.now() - this.#locatedAt < RELOCATE_MS) return
    for (const file of [...this.#byFile.keys()].slice(0, RELOCATED_AT_ONCE)) this.add(file)
    this.#locatedAt = performance.now()
  }
}

const secretEverywhere = new Locations()

/** The files that no site of an application may serve, list or write. */
export class Secrets {
  readonly #own = new Locations()

  /** For a file that is configured before any application is known. */
  static addEverywhere(file: string): void {
    secretEverywhere.add(absolutePath(file))
  }

  add(file: string): void {
    this.#own.add(absolutePath(file))
  }

  covers(name: string, realName: string, realPath: string, stats: Stats | undefined): boolean {
    if (SECRET_NAME.test(name) || (realName !== name && SECRET_NAME.test(realName))) return true
    return this.#own.covers(realPath, stats) || secretEverywhere.covers(realPath, stats)
  }
}
