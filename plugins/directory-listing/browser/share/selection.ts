import { make, required } from '../../../../lib/http/browser/dom.js'
import { whenListed } from '../../../../lib/http/browser/listing-parts.js'
import { actionButtons, hasActions } from './actions.js'
import { hrefOf, type Row, shownRows } from './rows.js'

/** Not the checkboxes, which only the rows near the screen have. */
let selected = new Set<Row>()
/** Where a range starts. */
let anchor: Row | undefined
const boxes = new Map<Row, HTMLInputElement>()
const boxForAll = make('input', { type: 'checkbox', ariaLabel: 'Select all' })

const selectable = (): Row[] => shownRows().filter(hasActions)

function labelled(box: HTMLInputElement): HTMLElement {
  const label = make('label', { className: 'pick' })
  label.append(box)
  return label
}

function drawRow(box: HTMLInputElement, row: Row): void {
  box.checked = row.classList.toggle('selected', selected.has(row))
}

function draw(): void {
  boxes.forEach(drawRow)
  const isAny = selected.size > 0
  boxForAll.checked = isAny && selectable().every((row) => selected.has(row))
  boxForAll.indeterminate = isAny && !boxForAll.checked
  required('#selection', HTMLElement).hidden = !isAny
  required('#selected', HTMLElement).textContent = `${selected.size} selected`
  required('#selection-actions', HTMLElement).replaceChildren(...actionButtons([...selected], 'bar'))
}

function select(rows: readonly Row[], isSelected: boolean): void {
  for (const row of rows) {
    if (isSelected) selected.add(row)
    else selected.delete(row)
  }
  draw()
}

export function clearSelection(): void {
  select([...selected], false)
}

function rangeTo(row: Row): Row[] {
  const rows = selectable()
  const ends = [rows.indexOf(anchor ?? row), rows.indexOf(row)]
  return ends.includes(-1) ? [row] : rows.slice(Math.min(...ends), Math.max(...ends) + 1)
}

export function toggle(row: Row, isRange: boolean): void {
  if (!hasActions(row)) return
  select(isRange ? rangeTo(row) : [row], !selected.has(row))
  anchor = row
}

/** As in a file manager, the menu of a selected row acts on the whole selection. */
export function rowsMeantBy(row: Row): Row[] {
  return selected.has(row) ? [...selected] : [row]
}

export function checkboxFor(row: Row, name: string): HTMLElement {
  const box = make('input', { type: 'checkbox', tabIndex: -1, ariaLabel: `Select ${name}` })
  box.onclick = ({ shiftKey }) => toggle(row, shiftKey)
  boxes.set(row, box)
  drawRow(box, row)
  return labelled(box)
}

export function offerSelection(): void {
  boxForAll.onclick = () => select(selectable(), boxForAll.checked)
  required('#deselect', HTMLElement).onclick = clearSelection
  required('#filter', HTMLElement).addEventListener('input', () => selected.size > 0 && draw())
  whenListed((batches) => {
    const hrefs = new Set([...selected].map(hrefOf))
    const rows = hrefs.size > 0 ? batches.flatMap((batch) => [...batch.rows]) : []
    selected = new Set(rows.filter((row) => hrefs.has(hrefOf(row))))
    boxes.clear()
    if (batches.length > 0) required('th', HTMLElement).prepend(labelled(boxForAll))
    draw()
  })
}
