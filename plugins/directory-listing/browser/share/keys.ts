// A row is one Tab stop. These keys reach the rest of it.
import { type Row, rowOf, shownRows } from './rows.js'
import { clearSelection, toggle } from './selection.js'

function focusRow(row: Row, step: number): void {
  const rows = shownRows()
  rows[rows.indexOf(row) + step]?.querySelector('a')?.focus()
}

function focusControl(row: Row, step: number): void {
  const controls = [...row.querySelectorAll<HTMLElement>('input, a, button')]
  controls[controls.findIndex((control) => control === document.activeElement) + step]?.focus()
}

export function onRowKey(event: KeyboardEvent): void {
  const { key, target } = event
  if (event.altKey || event.ctrlKey || event.metaKey) return
  if (key === 'Escape' && !document.querySelector('dialog[open], #filter:focus')) clearSelection()
  const row = rowOf(event)
  if (!row) return
  if (key === 'ArrowDown' || key === 'ArrowUp') focusRow(row, key === 'ArrowDown' ? 1 : -1)
  else if (key === 'ArrowRight' || key === 'ArrowLeft') focusControl(row, key === 'ArrowRight' ? 1 : -1)
  else if (key === ' ' && target instanceof HTMLAnchorElement) toggle(row, event.shiftKey)
  else return
  event.preventDefault()
}
