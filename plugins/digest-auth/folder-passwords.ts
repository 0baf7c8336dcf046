import type { FileEntry } from '../../lib/files/index.js'
import type { Site, Target } from '../../lib/site/index.js'

function nearestPasswordFile(site: Site, file: FileEntry): string | undefined {
  for (let folder: FileEntry | undefined = file; folder; folder = folder.parent) {
    if (folder.kind !== 'folder') continue
    const { kind } = site.files.lookup(folder.root, `${folder.name}/.htpasswd`)
    // Anything of that name counts, even a dangling link: reading it then fails, and so does the request.
    // Where we may not look, we may not open any other file either.
    if (kind !== 'missing' && kind !== 'denied') return `${folder.realPath}/.htpasswd`
  }
  return undefined
}

/** The nearest `.htpasswd` above the file, by each way that leads to it. */
export function folderPasswordFiles(site: Site, target: Target): string[] {
  const paths: string[] = []
  for (const file of site.aliases.ofTarget(target)) {
    const path = nearestPasswordFile(site, file)
    if (path !== undefined && !paths.includes(path)) paths.push(path)
  }
  return paths
}
