import { Turns } from '../../lib/files/index.js'
import type { Row } from './rows.js'

export type Column = 'n' | 's' | 'd'

export interface Order {
  column: Column
  descending: boolean
}

type Compare = (a: Row, b: Row) => number

const RUN_LENGTH = 2048

/** The classic query: `n`ame, `s`ize or `d`ate, then `a`scending or `d`escending. */
export function parseOrder(search: string): Order {
  const [, column = 'n', direction] = /^\?([nsd])([ad]?)(&|=|$)/.exec(search) ?? []
  return { column: column as Column, descending: direction === 'd' }
}

function compareNames(a: Row, b: Row): number {
  if (a.key !== b.key) return a.key < b.key ? -1 : 1
  return a.name < b.name ? -1 : 1
}

const BY_COLUMN: Record<Column, Compare> = {
  n: compareNames,
  s: (a, b) => a.size - b.size || compareNames(a, b),
  d: (a, b) => a.modifiedMs - b.modifiedMs || compareNames(a, b),
}

/** Folders first. A merge sort in turns, because one call of `sort` on a huge folder would stall the server. */
export async function sortRows(rows: readonly Row[], { column, descending }: Order): Promise<Row[]> {
  const byColumn = BY_COLUMN[column]
  const compare: Compare = (a, b) =>
    Number(b.isFolder) - Number(a.isFolder) || (descending ? byColumn(b, a) : byColumn(a, b))
  const turns = new Turns()

  async function sort(from: number, to: number): Promise<Row[]> {
    if (turns.isOver) await turns.next()
    if (to - from <= RUN_LENGTH) return rows.slice(from, to).sort(compare)
    const middle = (from + to) >> 1
    const left = await sort(from, middle)
    const right = await sort(middle, to)
    const merged: Row[] = []
    let [l, r] = [0, 0]
    for (let a = left[l], b = right[r]; a && b; a = left[l], b = right[r]) {
      if (compare(a, b) <= 0) l = merged.push(a) - r
      else r = merged.push(b) - l
      if (merged.length % RUN_LENGTH === 0 && turns.isOver) await turns.next()
    }
    return merged.concat(left.slice(l), right.slice(r))
  }

  return sort(0, rows.length)
}
