import { forbidden, notFound, unavailable } from '../../lib/site/errors.js'
import { baseName, type FileEntry } from '../../lib/site/files/entry.js'
import type { FileStore } from '../../lib/site/files/store.js'
import type { Visit } from '../../lib/site/visit.js'
import { nameKey } from './order.js'

export interface Row {
  name: string
  /** Compares with `<` in the order in which people expect names. */
  key: string
  isFolder: boolean
  size: number
  modifiedMs: number
}

const MAX_ROWS = 500_000
/** Rows stay in memory until the client has read them. */
const MAX_ROWS_HELD = 1_000_000
/** Small listings go on while huge ones use up the allowance. */
const ALWAYS_ALLOWED = 1000

let rowsHeld = 0

/** `untilReleased` gets a function to call when the rows are no longer needed. */
export async function collectRows(
  files: FileStore,
  visit: Visit,
  folder: FileEntry,
  untilReleased: (release: () => void) => void,
): Promise<Row[]> {
  const rows: Row[] = []
  let isReleased = false
  untilReleased(() => {
    isReleased = true
    rowsHeld -= rows.length
  })
  await files.scan(folder, (entry) => {
    if (isReleased) throw notFound()
    if (visit.isHidden(entry)) return
    if (rows.length === MAX_ROWS)
      throw forbidden(`A listing may have ${MAX_ROWS} entries, and this folder has more.`)
    if (rowsHeld >= MAX_ROWS_HELD && rows.length >= ALWAYS_ALLOWED) {
      throw unavailable('Too many large listings are being sent.', { headers: { 'retry-after': '5' } })
    }
    const name = baseName(entry.name)
    const isFolder = entry.kind === 'folder'
    rows.push({
      name,
      key: nameKey(name),
      isFolder,
      size: isFolder ? 0 : entry.size,
      modifiedMs: entry.modifiedMs,
    })
    rowsHeld++
  })
  return rows
}
