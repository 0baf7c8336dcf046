// The filter, and dates in the reader's time zone. The page works without this.
import { onSlashKey, required, whenNearScreen } from '../../../lib/http/browser/dom.js'

const filter = required('#filter', HTMLInputElement)
const summary = required('#summary', HTMLElement)
const total = summary.textContent
const batches = [...document.querySelectorAll<HTMLTableSectionElement>('.entries')]
const plain = (text: string): string =>
  text
    .normalize('NFD')
    .replace(/[\u0300-\u036f]/g, '')
    .toLowerCase()
let index: { batch: HTMLElement; names: string[]; rows: HTMLElement[] }[] | undefined

function applyFilter(): void {
  index ??= batches.map((batch) => {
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
    batch.style.containIntrinsicSize = `auto ${count * 2.5}rem`
    for (const [at, row] of rows.entries()) if (row.hidden === matches[at]) row.hidden = !matches[at]
  }
  summary.textContent = words.length === 0 ? total : found === 1 ? '1 match' : `${found || 'No'} matches`
}

filter.hidden = batches.length === 0
filter.addEventListener('input', applyFilter)
addEventListener('pageshow', () => filter.value && applyFilter())
filter.addEventListener('keydown', (event) => {
  if (event.key !== 'Enter' || event.isComposing || filter.value === '') return
  document.querySelector<HTMLElement>('.entries:not([hidden]) tr:not([hidden]) a')?.click()
})
onSlashKey(() => filter.focus())

const local = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' })

function localise(batch: Element): void {
  for (const time of batch.querySelectorAll('time')) time.textContent = local.format(new Date(time.dateTime))
}

batches.slice(0, 1).forEach(localise)
whenNearScreen(batches.slice(1), localise)
