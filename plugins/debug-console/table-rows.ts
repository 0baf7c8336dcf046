import type { Cell, Row, Table } from './table.js'
import type { View } from './view.js'

const natural = new Intl.Collator('en', { numeric: true })

export function isNumeric(cell: Cell | undefined): cell is number | bigint {
  return typeof cell === 'number' || typeof cell === 'bigint'
}

function compare(a: Cell, b: Cell): number {
  const [isNumberA, isNumberB] = [isNumeric(a) && !Number.isNaN(a), isNumeric(b) && !Number.isNaN(b)]
  if (isNumberA && isNumberB)
    return Number((a as number) > (b as number)) - Number((a as number) < (b as number))
  return Number(isNumberB) - Number(isNumberA) || natural.compare(String(a), String(b))
}

function filtered({ rows }: Table, filter: string): readonly Row[] {
  const words = filter.toLowerCase().match(/\S+/g)
  if (!words) return rows
  return rows.filter(({ cells }) => {
    const text = cells.join(' ').toLowerCase()
    return words.every((word) => text.includes(word))
  })
}

/** The rows that hold every word of the filter, in order. Empty cells come last either way. */
export function selectRows(table: Table, { sort, filter }: View): readonly Row[] {
  const rows = filtered(table, filter)
  const direction = sort.startsWith('-') ? -1 : 1
  // The columns of live data come and go, so an unknown one is no error.
  const column = table.columns.indexOf(sort.replace(/^-/, ''))
  if (column < 0) return rows
  return rows.toSorted((first, second) => {
    const [a, b] = [first.cells[column] ?? null, second.cells[column] ?? null]
    return a === null || b === null ? Number(a === null) - Number(b === null) : direction * compare(a, b)
  })
}
