import { escapeHtml, formatSize, legible } from '../../lib/http/index.js'
import { hrefOf, type Listing } from './format.js'
import type { Column, Order } from './order.js'
import type { Row } from './rows.js'

export function shown(name: string): string {
  return escapeHtml(legible(name))
}

let lastMinute = { minute: NaN, html: '' }

/** Neighbours often share a minute, and formatting a date is the dearest part of a row. */
function timeElement(modifiedMs: number): string {
  const minute = Math.floor(modifiedMs / 60_000)
  if (minute !== lastMinute.minute) {
    const stamp = (new Date(minute * 60_000).toJSON() as string | null)?.slice(0, -8)
    lastMinute = {
      minute,
      html: stamp ? `<time datetime="${stamp}Z">${stamp.replace('T', ' ')} UTC</time>` : '',
    }
  }
  return lastMinute.html
}

function rowHtml(row: Row): string {
  const link = `<a href="${hrefOf(row)}">${shown(row.name)}${row.isFolder ? '/' : ''}</a>`
  const size = row.isFolder ? '' : formatSize(row.size)
  const marks = row.isFolder ? ` class="folder"${row.level ? ` data-level="${row.level}"` : ''}` : ''
  return `<tr${marks}><td>${link}<td>${size}<td>${timeElement(row.modifiedMs)}\n`
}

export function batchHtml(rows: readonly Row[], isFirst: boolean): string {
  return `<tbody class="entries${isFirst ? '' : ' later'}">\n${rows.map(rowHtml).join('')}</tbody>\n`
}

function columnHead(title: string, column: Column, order: Order): string {
  const isCurrent = order.column === column
  // People look for the largest and the newest first.
  const descendsNext = isCurrent ? !order.descending : column !== 'n'
  const state = isCurrent ? ` aria-sort="${order.descending ? 'descending' : 'ascending'}"` : ''
  return `<th scope="col"${state}><a href="?${column}${descendsNext ? 'd' : 'a'}">${title}</a>`
}

export function tableHead({ localPath, order }: Listing): string {
  const parentRow = '<tbody><tr class="up"><td><a href="../">Parent folder</a><td><td></tbody>'
  return `<thead><tr>${columnHead('Name', 'n', order)}${columnHead('Size', 's', order)}${columnHead('Modified', 'd', order)}</thead>
${localPath === '/' ? '' : parentRow}`
}
