import type { Cell, Row } from './table.js'

// A spreadsheet that splits at semicolons or tabs starts new cells there, whatever our quotes say.
const FORMULA_START = /(^|[;\t\r\n])(?=[ "]*[=+\-@\uff1d\uff0b\uff0d\uff20])/g
/** Without it, Excel reads UTF-8 as a local code page. */
const BYTE_ORDER_MARK = '\ufeff'

function field(cell: Cell): string {
  if (typeof cell !== 'string') return String(cell ?? '')
  const inert = cell.replaceAll('\0', '').replace(FORMULA_START, "$1'")
  return /[",;\s]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert
}

/** RFC 4180. Text that a spreadsheet would run as a formula gets an apostrophe; numbers stay numbers. */
export function toCsv(columns: readonly string[], rows: readonly Row[]): string {
  const lines = [columns, ...rows.map(({ cells }) => cells)].map(
    (cells) => `${cells.map(field).join(',')}\r\n`,
  )
  return BYTE_ORDER_MARK + lines.join('')
}
