import { baseName, type FileEntry } from '../../lib/files/index.js'
import { isBelow } from '../../lib/http/index.js'
import { andThen, type Site, type Target, type Visit } from '../../lib/site/index.js'
import { folded } from '../../lib/text/index.js'

export interface ProtectedPrefix {
  prefix: string
  /** Of the password file. */
  path: string
}

/** Case is ignored, because a disk or a router may ignore it. `/admin/` also covers `/admin` itself. */
function startsWith(path: string, prefix: string): boolean {
  return folded(`${path}/`).startsWith(folded(prefix))
}

/** Where on disk the URLs with this prefix lead, with and without rewrites. */
function diskPrefixes(visit: Visit, serving: Site, urlPrefix: string): string[] | Promise<string[]> {
  if (!isBelow(serving.mount, urlPrefix)) return []
  const asPrefix = ({ realPath, name }: FileEntry): string =>
    realPath + (urlPrefix.endsWith('/') || name === '' ? '/' : '')
  return andThen(visit.locate(urlPrefix, 'place'), ({ file }) => {
    // A script that many URLs are rewritten to is not itself behind the prefix.
    const isSharedScript = file.kind !== 'folder' && baseName(file.name) !== baseName(urlPrefix)
    return [serving.targetOf(urlPrefix).file, ...(isSharedScript ? [] : [file])]
      .filter(({ path }) => path !== '')
      .map(asPrefix)
  })
}

/** The password file for the URL, and for each other URL by which the same file can be reached. */
export function protectingFiles(
  site: Site,
  rules: readonly ProtectedPrefix[],
  visit: Visit,
  target: Target,
): string[] | Promise<string[]> {
  const byUrl = [target.path, target.filePath].map((path) =>
    rules.find(({ prefix }) => startsWith(site.localPath(path), prefix)),
  )
  const distinct = (found: (ProtectedPrefix | undefined)[]): string[] => [
    ...new Set(found.flatMap((rule) => rule?.path ?? [])),
  ]
  const serving = visit.site
  if (!serving || target.root === undefined) return distinct(byUrl)

  const pending = rules.map(({ prefix }) => diskPrefixes(visit, serving, site.mountIn(target.path) + prefix))
  const all = pending.some((prefixes) => prefixes instanceof Promise)
    ? Promise.all(pending.map(async (prefixes) => prefixes))
    : (pending as string[][])
  return andThen(all, (onDisk) => {
    const covers = (file: FileEntry, at: number): boolean =>
      onDisk[at]?.some((prefix) => startsWith(file.realPath, prefix) || startsWith(file.path, prefix)) ===
      true
    const isBehind = (file: FileEntry, { prefix }: ProtectedPrefix): boolean =>
      serving.aliases
        .urlNamesOf(file)
        .some((name) => startsWith(site.localPath(serving.mountIn(target.path) + name), prefix))
    return distinct([
      ...byUrl,
      ...serving.aliases
        .ofTarget(target)
        .map((file) => rules.find((rule, at) => covers(file, at) || isBehind(file, rule))),
    ])
  })
}
