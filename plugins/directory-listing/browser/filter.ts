import { onSlashKey, required } from '../../../lib/http/browser/dom.js'
import { whenListed } from '../../../lib/http/browser/listing-parts.js'

const filter = required('#filter', HTMLInputElement)
const summary = (): HTMLElement => required('#summary', HTMLElement)
const plain = (text: string): string =>
  text
    .normalize('NFD')
    .replace(/[\u0300-\u036f]/g, '')
    .toLowerCase()

let listed: { batches: HTMLTableSectionElement[]; total: string }
let index: { batch: HTMLElement; names: string[]; rows: HTMLElement[] }[] | undefined

function applyFilter(): void {
  index ??= listed.batches.map((batch) => {
    const rows = [...batch.rows]
    return { batch, rows, names: rows.map((row) => plain(row.cells[0]?.textContent ?? '')) }
  })
  const words = plain(filter.value).split(/\s+/).filter(Boolean)
  let found = 0
  for (const { batch, rows, names } of index) {
    const matches = names.map((name) => words.every((word) => name.includes(word)))
    const count = matches.filter(Boolean).length
    found += count
    batch.hidden = count === 0
    if (count === 0) continue
    batch.style.containIntrinsicSize = `auto calc(${count} * var(--row))`
    for (const [at, row] of rows.entries()) if (row.hidden === matches[at]) row.hidden = !matches[at]
  }
  summary().textContent =
    words.length === 0 ? listed.total : found === 1 ? '1 match' : `${found || 'No'} matches`
}

export function offerFilter(): void {
  whenListed((batches) => {
    listed = { batches, total: summary().textContent }
    index = undefined
    filter.hidden = batches.length === 0
    if (filter.hidden) filter.value = ''
    if (filter.value) applyFilter()
  })
  filter.addEventListener('input', applyFilter)
  addEventListener('pageshow', () => filter.value && applyFilter())
  filter.addEventListener('keydown', (event) => {
    if (event.key !== 'Enter' || event.isComposing || filter.value === '') return
    // The key would also press whatever has the focus next.
    event.preventDefault()
    document.querySelector<HTMLElement>('.entries:not([hidden]) tr:not([hidden]) a')?.click()
  })
  onSlashKey(() => filter.focus())
}
