import type { Site, Target } from '../site/index.js'

/** A compressed copy that lies beside a file, such as `app.js.gz`. */
export interface Twin {
  encoding: string
  target: Target
}

const SUFFIXES = [
  ['br', '.br'],
  ['gzip', '.gz'],
] as const

export function twinsOf(site: Site, target: Target): Twin[] {
  // On a writable share, a.sql.gz is a file of its own, and a backup must get a.sql back as it was.
  if (site.hasPlainFiles || site.substitutes.isClaimed('PUT') || target.name.endsWith('/')) return []
  return SUFFIXES.map(([encoding, suffix]) => ({ encoding, target: target.withSuffix(suffix) })).filter(
    (twin) => twin.target.file.kind === 'file',
  )
}
