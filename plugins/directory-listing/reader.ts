import { isBelowLevel, type Level, levelOf, optionalLogins } from '../../lib/auth/index.js'
import type { FileEntry } from '../../lib/files/index.js'
import { type ListingTools, listingTools, sitesWithArchives } from '../../lib/serving/index.js'
import type { Site, Visit } from '../../lib/site/index.js'
import { type Row, toRow } from './rows.js'

/** Who asks for a page, and what they may do in its folder. */
export interface Reader {
  user: string | undefined
  mayLogIn: boolean
  level: Level
  mayZip: boolean
  tools: ListingTools | undefined
}

export function readerOf(site: Site, visit: Visit, folder: FileEntry): Reader {
  const level = levelOf(visit, folder)
  return {
    user: visit.login?.user ?? visit.request.remoteUser,
    mayLogIn: (optionalLogins.get(site)?.().length ?? 0) > 0,
    level,
    mayZip: sitesWithArchives.has(site) && !isBelowLevel(level, 'read'),
    tools: listingTools.get(site)?.(visit, folder),
  }
}

/** Subfolders are judged one by one only if a stricter rule lies somewhere below the folder. */
export function rowMakerFor({ level }: Reader, visit: Visit, folder: FileEntry): (entry: FileEntry) => Row {
  if (levelOf(visit, folder, true) === level) return toRow
  return (entry) => {
    const row = toRow(entry)
    if (!row.isFolder || !isBelowLevel(levelOf(visit, entry, true), level)) return row
    // A zip leaves out what it may not hold, but a move or a delete needs the right to all of it.
    return { ...row, level: levelOf(visit, entry) === 'drop' ? 'drop' : 'read' }
  }
}
