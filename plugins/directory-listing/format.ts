import { Turns } from '../../lib/files/index.js'
import type { Order } from './order.js'
import type { Row } from './rows.js'

export interface Listing {
  /** The URL path, and the part of it below the mount. */
  path: string
  localPath: string
  order: Order
  rows: readonly Row[]
}

export interface Format {
  type: string
  /** The Content-Security-Policy of a page. */
  policy?: string
  head: string
  batch: (rows: readonly Row[], isFirst: boolean) => string
  foot: string
}

export const BATCH_ROWS = 250

/** Relative, so it holds under any prefix. A colon is escaped too, so no name reads as a scheme. */
export function hrefOf({ name, isFolder }: Row): string {
  return encodeURIComponent(name) + (isFolder ? '/' : '')
}

export async function* renderInTurns(rows: readonly Row[], format: Format): AsyncGenerator<string> {
  const turns = new Turns()
  let text = format.head
  for (let at = 0; at < rows.length; at += BATCH_ROWS) {
    if (at > 0) {
      yield text
      text = ''
      if (turns.isOver) await turns.next()
    }
    text += format.batch(rows.slice(at, at + BATCH_ROWS), at === 0)
  }
  yield text + format.foot
}

export function jsonFormat({ path }: Listing): Format {
  const describe = (row: Row): string =>
    JSON.stringify({
      name: row.name,
      type: row.isFolder ? 'folder' : 'file',
      href: hrefOf(row),
      size: row.isFolder ? null : row.size,
      modified: new Date(row.modifiedMs),
    })
  return {
    type: 'application/json; charset=utf-8',
    head: `{"path":${JSON.stringify(path)},"entries":[`,
    batch: (rows, isFirst) => (isFirst ? '' : ',') + rows.map(describe).join(','),
    foot: ']}\n',
  }
}
