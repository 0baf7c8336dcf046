import { forbidden, notFound, unavailable } from './errors.js'
import type { FileEntry } from './files/entry.js'
import type { FileStore } from './files/store.js'
import { whenResponseEnds } from './response-end.js'
import type { Visit } from './visit.js'

const MAX_ENTRIES = 500_000
/** Entries stay in memory until the client has read them. */
const MAX_ENTRIES_HELD = 1_000_000
/** Small listings go on while huge ones use up the allowance. */
const ALWAYS_ALLOWED = 1000

let entriesHeld = 0

/** What a listing of the folder may show, each entry as `keep` makes it. */
export async function visibleEntries<Kept>(
  files: FileStore,
  visit: Visit,
  folder: FileEntry,
  keep: (entry: FileEntry) => Kept,
): Promise<Kept[]> {
  const kept: Kept[] = []
  let isReleased = false
  whenResponseEnds(visit.reply, () => {
    isReleased = true
    entriesHeld -= kept.length
  })
  await files.scan(folder, (entry) => {
    if (isReleased) throw notFound()
    if ((entry.kind !== 'file' && entry.kind !== 'folder') || visit.isHidden(entry)) return
    if (kept.length === MAX_ENTRIES)
      throw forbidden(`A listing may have ${MAX_ENTRIES} entries, and this folder has more.`)
    if (entriesHeld >= MAX_ENTRIES_HELD && kept.length >= ALWAYS_ALLOWED) {
      throw unavailable('Too many large listings are being sent.', { headers: { 'retry-after': '5' } })
    }
    kept.push(keep(entry))
    entriesHeld++
  })
  return kept
}
