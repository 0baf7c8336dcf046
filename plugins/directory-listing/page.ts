import SHARE_PANELS from './browser/share/share.html.js'
import { codeFor, isShare, policyFor } from './code.js'
import type { Format, Listing } from './format.js'
import { headerHtml } from './header.js'
import type { Reader } from './reader.js'
import { batchHtml, shown, tableHead } from './table.js'

const DROP_BOX = `<section id="drop-box"><h2>This is a drop box</h2>
<p>You can add files here, but not see or change what is in it. If a name is taken, your file gets a number, so nothing is replaced.</p></section>`

function shareHtml({ rows }: Listing, { mayZip, tools }: Reader): string {
  const zip = `<a id="zip" class="button icon download" href="?download=zip" download rel="nofollow" data-live${rows.length === 0 ? ' hidden' : ''}>Download all</a>`
  return `<div id="toolbar">${tools?.buttons ?? ''}${mayZip ? zip : ''}</div>\n${tools?.panels ?? ''}${SHARE_PANELS}`
}

export function pageFormat(listing: Listing, reader: Reader): Format {
  const code = codeFor(reader)
  const isDropBox = reader.level === 'drop'
  const head = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Index of ${shown(listing.path)}</title>
<link rel="icon" href="data:,">
${code.map(({ style }) => `<style>${style}</style>`).join('')}
${headerHtml(listing, reader)}
<main>${isDropBox ? DROP_BOX : ''}${isShare(reader) ? shareHtml(listing, reader) : ''}
<table id="listing" data-live${isDropBox && listing.rows.length === 0 ? ' hidden' : ''}>
${tableHead(listing)}
`
  return {
    type: 'text/html; charset=utf-8',
    policy: policyFor(reader),
    head,
    batch: batchHtml,
    foot: `</table>\n</main>\n${code.map(({ script }) => `<script>${script}</script>`).join('')}\n</html>\n`,
  }
}
