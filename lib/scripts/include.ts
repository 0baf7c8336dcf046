import type { FileEntry } from '../files/index.js'
import { resolveSegments } from '../http/index.js'
import { hidesSecrets, hidesSensitiveFiles, type Site, Target, type Visit } from '../site/index.js'

/** A file by its path from the folder of `page`, or from its root with a leading slash. It cannot leave that root. */
export function targetBeside(site: Site, page: Target, path: string): Target | undefined {
  const beside = (base: string): string | undefined =>
    resolveSegments(path.startsWith('/') ? path : base.slice(0, base.lastIndexOf('/') + 1) + path)
  const name = beside(page.file.name)
  if (name === undefined) return undefined
  return new Target(
    site.mountIn(page.path) + (beside(site.localPath(page.filePath)) ?? name),
    site.files,
    page.file.root,
    name,
  )
}

function isOffLimits(site: Site, visit: Visit, file: FileEntry): boolean {
  return site.aliases
    .ofFile(file)
    .some(
      (alias) =>
        hidesSecrets(visit, alias) || (site.hidesSensitiveFiles && hidesSensitiveFiles(visit, alias)),
    )
}

/**
 * Says why a page may not include a file for this client, if it may not. The user's hide patterns do not
 * count: fragments are hidden precisely so that only pages can read them.
 */
export async function whyNotIncludable(
  site: Site,
  visit: Visit,
  target: Target,
): Promise<string | undefined> {
  if (isOffLimits(site, visit, target.file)) return 'it is a secret, or behind a forbidden link'
  if (target.file.kind !== 'file') return 'there is no such file'
  return (await visit.isAuthorized(target)) ? undefined : 'this client may not read it'
}
