import { type Stats, statSync } from 'node:fs'
import { basename, dirname } from 'node:path'
import { folded } from '../text/index.js'
import { COPY_SUFFIX, originalPathOf } from './copies.js'
import { absolutePath, realPathOf } from './disk-path.js'

const SECRET_NAME = new RegExp(String.raw`(\.htpasswd${COPY_SUFFIX}|/\.meerkat)(/|$)`, 'i')
const IS_COPY = new RegExp(`^${COPY_SUFFIX}$`)
const RELOCATE_MS = 100

const secretEverywhere = new Set<string>()

interface Location {
  paths: string[]
  stats: Stats | undefined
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
  return { paths: [...new Set(paths.map(folded))], stats: attempt(() => statSync(file)) }
}

/** The files that no site of an application may serve, list or write. */
export class Secrets {
  readonly #files = new Set<string>()
  #locations: Location[] = []
  #locatedAt = -Infinity

  /** For a file that is configured before any application is known. */
  static addEverywhere(file: string): void {
    secretEverywhere.add(absolutePath(file))
  }

  add(file: string): void {
    this.#files.add(absolutePath(file))
    this.#locatedAt = -Infinity
  }

  covers(name: string, realName: string, realPath: string, stats: Stats | undefined): boolean {
    if (SECRET_NAME.test(name) || (realName !== name && SECRET_NAME.test(realName))) return true
    if (this.#files.size + secretEverywhere.size === 0) return false
    const wanted = [folded(realPath), originalPathOf(folded(realPath))]
    return this.#currentLocations().some(
      (secret) =>
        secret.paths.some((path) =>
          wanted.some((each) => each.startsWith(path) && IS_COPY.test(each.slice(path.length))),
        ) ||
        (stats !== undefined &&
          stats.nlink > 1 &&
          stats.ino === secret.stats?.ino &&
          stats.dev === secret.stats.dev),
    )
  }

  // Certificate renewal and mounted secrets move the links while the server runs.
  #currentLocations(): Location[] {
    if (performance.now() - this.#locatedAt > RELOCATE_MS) {
      this.#locations = [...this.#files, ...secretEverywhere].map(locate)
      this.#locatedAt = performance.now()
    }
    return this.#locations
  }
}
