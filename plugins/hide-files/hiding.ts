import { baseName, type FileEntry, perEntry } from '../../lib/files/index.js'
import type { Pattern } from '../../lib/patterns/index.js'
import type { Site } from '../../lib/site/index.js'

function matches(pattern: Pattern, { name, path, realPath }: FileEntry, end: '' | '/'): boolean {
  return (
    pattern.testName(baseName(name) + end) ||
    pattern.testFile(path + end, name + end) ||
    (realPath !== path && pattern.testFile(realPath + end, name + end))
  )
}

/** The function gives the pattern that hides a file, by its own name or that of a folder above it. */
export function compileHiding(site: Site, patterns: readonly Pattern[]): (file: FileEntry) => Pattern | null {
  const hidingPatternOf = perEntry((file): Pattern | null => {
    if (!file.parent) return null
    // A missing name counts as a folder too, or an upload could make one that is hidden.
    const ends = file.kind === 'file' ? ([''] as const) : (['', '/'] as const)
    const urlNames = site.aliases.urlNamesOf(file)
    const hides = (pattern: Pattern): boolean =>
      ends.some((end) => matches(pattern, file, end) || urlNames.some((name) => pattern.test(name + end)))
    return hidingPatternOf(file.parent) ?? patterns.find(hides) ?? null
  })
  return hidingPatternOf
}
