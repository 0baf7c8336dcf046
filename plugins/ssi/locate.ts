import { dirname, resolve } from 'node:path'
import { absolutePath, isWithin } from '../../lib/files/index.js'
import { encodePath, parseRequestUrl } from '../../lib/http/index.js'
import { engineFor, whyNotIncludable } from '../../lib/scripts/index.js'
import { type Site, Target, type Visit } from '../../lib/site/index.js'
import { percentDecode, percentEncode } from './encodings.js'
import type { Scope } from './scope.js'
import { bytesOf, hasClientText, type Text, toBuffer } from './text.js'

/** A file that this client may get through a page. */
export interface Found {
  target: Target
  /** Only a URL has one, and only a URL may run a script. */
  search?: string
  /** The same without its `?`, if the URL has any. */
  query?: Text
}

const OUTSIDE = 'it lies outside the root and ssi_include_dirs'

function exists(found: Found | undefined): found is Found {
  return found !== undefined && !['missing', 'folder'].includes(found.target.file.kind)
}

/** The client's text may be all or part of a name. It may not lead to another folder than the page meant. */
function checkClientNames(path: Text): void {
  for (const name of path.split('/').filter(hasClientText)) {
    if (/[/\\?#\0]|^\.\.?$/.test(percentDecode(bytesOf(name))))
      throw new Error("the client's text in a path must be a plain name")
  }
}

/** Finds the files that the directives of one request name. */
export class Locator {
  readonly #site: Site
  readonly #visit: Visit
  readonly #includeDirs: readonly string[]

  constructor(site: Site, visit: Visit, includeDirs: readonly string[]) {
    this.#site = site
    this.#visit = visit
    this.#includeDirs = includeDirs
  }

  /** `kind` is `virtual`, `file`, `abspath` or empty. It throws unless this client may include the file. */
  async find(page: Target, scope: Scope, kind: string, written: string): Promise<Found> {
    // Mongoose's own forms have no variables.
    const value = kind === 'virtual' || kind === 'file' ? scope.substitute(written) : written
    const path = kind === 'virtual' ? value.replace(/\?.*/s, '') : value
    const isClientsChoice = hasClientText(path)
    checkClientNames(path)

    const look = (text: Text): Promise<Found | undefined> | Found | undefined =>
      kind === 'virtual'
        ? this.#byUrl(page, text, isClientsChoice)
        : this.#byPath(page, kind, toBuffer(text).toString(), isClientsChoice)
    let found = await look(value)
    if (!exists(found) && !isClientsChoice && value !== written) {
      // The `$` may be part of the file's name.
      const literal = await look(written)
      if (exists(literal)) found = literal
    }
    if (!found) throw new Error(OUTSIDE)

    if (isClientsChoice && !this.#couldBeRequested(found.target))
      throw new Error('the client chose a file that it could not ask for')
    const refusal = await whyNotIncludable(this.#site, this.#visit, found.target)
    if (refusal !== undefined) throw new Error(refusal)
    return found
  }

  /** A page may read hidden files, but must not lend that right. Another route may have guards that we cannot see. */
  #couldBeRequested({ path, file }: Target): boolean {
    const site = this.#site
    return (
      site.routes.owns(this.#visit.request, path, 'GET') &&
      !this.#visit.isHidden(file) &&
      !engineFor(site, file)?.isCopy
    )
  }

  #byPath(page: Target, kind: string, path: string, isClientsChoice: boolean): Found | undefined {
    const besidePage = resolve(dirname(page.file.path), path)
    if (isClientsChoice) return this.#onDisk(page, [page.documentRoot], besidePage)
    const tried =
      kind === 'abspath' ? [resolve(path)] : kind === 'file' ? [besidePage, resolve(path)] : [besidePage]
    const roots = [page.documentRoot, page.root, ...this.#includeDirs]
    const all = tried.map((candidate) => this.#onDisk(page, roots, candidate))
    return all.find(exists) ?? all[0]
  }

  /** The target of a path on disk, if it lies in one of the roots. */
  #onDisk(page: Target, roots: readonly (string | undefined)[], path: string): Found | undefined {
    const site = this.#site
    const wanted = absolutePath(path)
    for (const root of roots.filter((each) => each !== undefined)) {
      const base = [root, site.files.lookup(root, '').realPath].find((folder) => isWithin(folder, wanted))
      if (base === undefined) continue
      const name = wanted.slice(base.length)
      const url = root === page.documentRoot ? site.mountIn(page.path) + name : page.path
      const target = new Target(url, site.files, root, name)
      target.documentRoot = page.documentRoot
      return { target }
    }
    return undefined
  }

  /** Mongoose reads a plain name from the root, and Apache from the page's folder. */
  async #byUrl(page: Target, text: Text, isClientsChoice: boolean): Promise<Found | undefined> {
    const url = percentEncode(bytesOf(text), /%(?![\da-f]{2})|[^\x21-\x7e]/gi)
    const folder = encodePath(this.#site.localPath(page.filePath).replace(/[^/]*$/, ''))
    const query = /\?(.*)/s.exec(text)?.[1]
    const isAbsolute = url.startsWith('/')
    if (/^\.\.?\//.test(url) || (isClientsChoice && !isAbsolute))
      return this.#mapped(page, folder + url, query)

    const fromRoot = await this.#mapped(page, `/${url}`, query)
    if (exists(fromRoot) || isClientsChoice) return fromRoot
    // `$DOCUMENT_URI` starts with the site's prefix.
    const mount = this.#site.mountIn(page.path)
    if (isAbsolute && (mount === '' || !url.startsWith(`${mount}/`))) return fromRoot
    return (await this.#mapped(page, isAbsolute ? url.slice(mount.length) : folder + url, query)) ?? fromRoot
  }

  /** Rewrites, index files and PATH_INFO apply. */
  async #mapped(page: Target, url: string, query: Text | undefined): Promise<Found | undefined> {
    const { path, search, fault } = parseRequestUrl(url)
    if (fault) return undefined
    const mount = this.#site.mountIn(page.path)
    const target = await this.#visit.locate(mount + path)
    // The fallback is a whole page, and a missing fragment must not turn into it.
    const isFallback =
      target.origin !== undefined &&
      !(target.origin.kind === 'folder' && target.filePath.startsWith(target.path))
    return { target: isFallback ? this.#site.targetOf(mount + path) : target, search, query }
  }
}
