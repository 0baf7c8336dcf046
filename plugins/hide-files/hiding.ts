import { baseName, type FileEntry, perEntry } from '../../lib/site/files/entry.js'
import type { Pattern } from '../../lib/site/pattern.js'

/** The function gives the pattern that hides a file, by its own name or that of a folder above it. */
export function compileHiding(patterns: readonly Pattern[]): (file: FileEntry) => Pattern | null {
  /** `name` is the end of `path` that lies below the root. */
  function matching(path: string, name: string, isFolder: boolean): Pattern | undefined {
    const base = baseName(name)
    return patterns.find(
      (pattern) =>
        pattern.testName(base) ||
        pattern.testFile(path, name) ||
        (isFolder && (pattern.testName(`${base}/`) || pattern.testFile(`${path}/`, `${name}/`))),
    )
  }

  function matchingRealPlace({ realPath, realName, kind, isLink }: FileEntry): Pattern | undefined {
    let pattern = matching(realPath, realName, kind === 'folder')
    // A link can jump into the middle of a hidden folder.
    let cut = isLink ? realName.lastIndexOf('/') : 0
    for (; !pattern && cut > 0; cut = realName.lastIndexOf('/', cut - 1)) {
      pattern = matching(realPath.slice(0, cut - realName.length), realName.slice(0, cut), true)
    }
    return pattern
  }

  const hidingPatternOf = perEntry((file): Pattern | null => {
    if (!file.parent) return null
    return (
      hidingPatternOf(file.parent) ??
      matching(file.path, file.name, file.kind === 'folder') ??
      (file.realPath === file.path || file.realName === '' ? undefined : matchingRealPlace(file)) ??
      null
    )
  })
  return hidingPatternOf
}
