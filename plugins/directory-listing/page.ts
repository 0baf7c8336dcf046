import { BASE_STYLE, escapeHtml, inlineSource } from '../../lib/http/index.js'
import type { ListingTools } from '../../lib/serving/index.js'
import pageStyle from './browser/listing.css.js'
import SCRIPT from './browser/listing.ts.js'
import { type Format, hrefOf, type Listing } from './format.js'
import type { Column, Order } from './order.js'
import type { Row } from './rows.js'

const STYLE = BASE_STYLE + pageStyle

const NO_TOOLS: ListingTools = { html: '', style: '', script: '' }

const policies = new WeakMap<ListingTools, string>()

function policyFor(tools: ListingTools): string {
  const policy =
    policies.get(tools) ??
    `default-src 'none'; style-src ${inlineSource(STYLE + tools.style)}; script-src ${inlineSource(SCRIPT + tools.script)}; ` +
      "img-src data:; base-uri 'none'; form-action 'none'" +
      // Another site must not frame a page that has a Delete button.
      (tools === NO_TOOLS ? '' : "; connect-src 'self'; frame-ancestors 'self'")
  policies.set(tools, policy)
  return policy
}

const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB']
// Controls and direction overrides would let "gpj.exe" pass for "exe.jpg".
const INVISIBLE = /[\x00-\x1f\x7f\u202a-\u202e\u2066-\u2069]/g

function shown(name: string): string {
  return escapeHtml(name.replace(INVISIBLE, '\ufffd'))
}

export function formatSize(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`
  let [value, unit] = [bytes, 0]
  for (; value >= 1023.95 && unit < UNITS.length - 1; unit++) value /= 1024
  return `${value.toFixed(1)} ${UNITS[unit] ?? ''}`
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
  return `<tr${row.isFolder ? ' class="folder"' : ''}><td>${link}<td>${size}<td>${timeElement(row.modifiedMs)}\n`
}

/** The first crumb is the top of the site, since what lies above a mount is not ours to link to. */
function breadcrumbs({ path, localPath }: Listing): string {
  const names = [
    path.slice(1, path.length - localPath.length) || 'Home',
    ...localPath.split('/').slice(1, -1),
  ]
  return names
    .map((name, index) => {
      const levelsUp = names.length - 1 - index
      const label = `<bdi>${shown(name)}</bdi>`
      return levelsUp === 0
        ? `<span aria-current="page">${label}</span>`
        : `<a href="${'../'.repeat(levelsUp)}">${label}</a>`
    })
    .join('<span class="slash">/</span>')
}

function columnHead(title: string, column: Column, order: Order): string {
  const isCurrent = order.column === column
  // People look for the largest and the newest first.
  const descendsNext = isCurrent ? !order.descending : column !== 'n'
  const state = isCurrent ? ` aria-sort="${order.descending ? 'descending' : 'ascending'}"` : ''
  return `<th scope="col"${state}><a href="?${column}${descendsNext ? 'd' : 'a'}">${title}</a>`
}

function summary(rows: readonly Row[]): string {
  if (rows.length === 0) return 'This folder is empty.'
  const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? '' : 's'}`
  const folders = rows.reduce((sum, row) => sum + Number(row.isFolder), 0)
  const bytes = rows.reduce((sum, row) => sum + row.size, 0)
  return `${count(folders, 'folder')}, ${count(rows.length - folders, 'file')}, ${formatSize(bytes)}`
}

export function pageFormat(listing: Listing, tools = NO_TOOLS): Format {
  const { path, localPath, order, rows } = listing
  const parentRow = '<tbody><tr class="up"><td><a href="../">Parent folder</a><td><td></tbody>'
  const head = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Index of ${shown(path)}</title>
<link rel="icon" href="data:,">
<style>${STYLE}${tools.style}</style>
<header>
<nav aria-label="Breadcrumbs"><h1>${breadcrumbs(listing)}</h1></nav>
<input id="filter" type="search" placeholder="Filter" aria-label="Filter by name" autocomplete="off" hidden>
<p id="summary" role="status">${summary(rows)}</p>
</header>
<main>${tools.html}
<table>
<thead><tr>${columnHead('Name', 'n', order)}${columnHead('Size', 's', order)}${columnHead('Modified', 'd', order)}</thead>
${localPath === '/' ? '' : parentRow}
`
  return {
    type: 'text/html; charset=utf-8',
    policy: policyFor(tools),
    head,
    batch: (batch, isFirst) =>
      `<tbody class="entries${isFirst ? '' : ' later'}">\n${batch.map(rowHtml).join('')}</tbody>\n`,
    foot: `</table>\n</main>\n<script>${SCRIPT}${tools.script}</script>\n</html>\n`,
  }
}
