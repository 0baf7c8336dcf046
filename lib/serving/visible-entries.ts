import { entryBudget, type FileEntry, type FileStore } from '../files/index.js'
import { forbidden } from '../http/index.js'
import type { Visit } from '../site/index.js'

const MAX_ENTRIES = 500_000

/** What a listing of the folder may show, each entry as `keep` makes it. */
export async function visibleEntries<Kept>(
  files: FileStore,
  visit: Visit,
  folder: FileEntry,
  keep: (entry: FileEntry) => Kept,
): Promise<Kept[]> {
  const kept: Kept[] = []
  const book = entryBudget(visit.reply)
  await files.scan(folder, (entry) => {
    if ((entry.kind !== 'file' && entry.kind !== 'folder') || visit.isHidden(entry)) return
    if (kept.length === MAX_ENTRIES)
      throw forbidden(`A listing may have ${MAX_ENTRIES} entries, and this folder has more.`)
    book(entry)
    kept.push(keep(entry))
  })
  return kept
}
