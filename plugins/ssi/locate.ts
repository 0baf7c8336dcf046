import { dirname, resolve } from 'node:path'
import { absolutePath, isWithin } from '../../lib/files/index.js'
import { encodePath, parseRequestUrl } from '../../lib/http/index.js'
import { type Site, Target, type Visit } from '../../lib/site/index.js'

/** The target of a path on disk, if it lies in a folder that includes may read. */
function onDisk(site: Site, includeDirs: readonly string[], page: Target, path: string): Target | undefined {
  const wanted = absolutePath(path)
  for (const root of [page.documentRoot, page.root, ...includeDirs]) {
    const base =
      root === undefined
        ? undefined
        : [root, site.files.lookup(root, '').realPath].find((folder) => isWithin(folder, wanted))
    if (base === undefined) continue
    const name = wanted.slice(base.length)
    const target = new Target(
      root === page.documentRoot ? site.mountIn(page.path) + name : page.path,
      site.files,
      root,
      name,
    )
    target.documentRoot = page.documentRoot
    return target
  }
  return undefined
}

/** For `file=`, `abspath=` and a bare path. */
export function locateFile(
  site: Site,
  includeDirs: readonly string[],
  page: Target,
  kind: string,
  path: string,
): Target | undefined {
  const besidePage = resolve(dirname(page.file.path), path)
  const fromWorkingFolder = resolve(path)
  const tried =
    kind === 'abspath'
      ? [fromWorkingFolder]
      : kind === 'file'
        ? [besidePage, fromWorkingFolder]
        : [besidePage]
  const targets = tried.map((candidate) => onDisk(site, includeDirs, page, candidate))
  return targets.find((target) => target && target.file.kind !== 'missing') ?? targets[0]
}

/** For `virtual=`, which is a URL: rewrites, index files and PATH_INFO apply. */
export async function locateVirtual(
  site: Site,
  visit: Visit,
  page: Target,
  url: string,
): Promise<{ target: Target; search: string } | undefined> {
  const folder = site.localPath(page.filePath).replace(/[^/]*$/, '')
  const escaped = url.replace(/%(?![\da-f]{2})|[^\x21-\x7e]+/gi, (text) => encodeURIComponent(text))
  const { path, search, fault } = parseRequestUrl((/^\.\.?\//.test(url) ? encodePath(folder) : '/') + escaped)
  if (fault) return undefined
  const mount = site.mountIn(page.path)
  const target = await visit.locate(mount + path)
  // The fallback is a whole page, and a missing fragment must not turn into it.
  const isFallback =
    target.origin !== undefined &&
    !(target.origin.kind === 'folder' && target.filePath.startsWith(target.path))
  return { target: isFallback ? site.targetOf(mount + path) : target, search }
}
