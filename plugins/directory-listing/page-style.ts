import { BASE_STYLE } from '../../lib/site/html.js'
import { BATCH_ROWS } from './format.js'

function icon(path: string): string {
  const svg = `<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 20 20'><path ${path}/></svg>`
  return `url("data:image/svg+xml,${encodeURIComponent(svg)}")`
}

const OUTLINE = "fill='none' stroke='black' stroke-width='1.4' stroke-linejoin='round' stroke-linecap='round'"
const FILE_ICON = icon(`${OUTLINE} d='M4.5 2.5h7l4 4v11h-11zM11.5 2.5v4h4'`)
const FOLDER_ICON = icon(
  "d='M3 3.5h4.5l2 2H17q1.5 0 1.5 1.5v8q0 1.5-1.5 1.5H3q-1.5 0-1.5-1.5V5q0-1.5 1.5-1.5z'",
)
const UP_ICON = icon(`${OUTLINE} d='M4 8l4-4 4 4M8 4v9q0 3 3 3h5'`)

// Rows are grids in blocks, so that the browser can skip the batches that are off the screen.
export const STYLE = `${BASE_STYLE}
[hidden] { display: none !important; }
a { color: inherit; text-decoration: none; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px; border-radius: .4rem; }
header { display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: .2rem 1rem; align-items: center;
  padding: 0 .75rem .75rem; }
h1 { margin: 0; font-size: 1.35rem; font-weight: 600; overflow-wrap: anywhere; }
h1 a { color: var(--accent); font-weight: 400; }
h1 a:hover, th a:hover { text-decoration: underline; }
.slash { margin: 0 .4em; color: var(--muted); font-weight: 300; }
#summary { grid-column: 1 / -1; margin: 0; color: var(--muted); font-size: .875rem; }
#filter { width: 14rem; padding: .45rem .7rem; border: 1px solid var(--line); border-radius: .4rem;
  background: var(--hover); color: inherit; font: inherit; }
table, thead, tbody { display: block; }
.later { content-visibility: auto; contain-intrinsic-size: auto ${BATCH_ROWS * 2.5}rem; }
tr { display: grid; grid-template-columns: minmax(0, 1fr) 6.5rem 11.5rem; align-items: center;
  border-bottom: 1px solid var(--line); }
tbody tr:hover { background: var(--hover); }
th, td { padding: 0; color: var(--muted); font-size: .875rem; font-weight: 500; text-align: right; }
td + td { padding-right: .75rem; font-weight: 400; font-variant-numeric: tabular-nums; white-space: nowrap; }
th:first-child, td:first-child { text-align: left; }
th a { display: block; padding: .6rem .75rem; }
[aria-sort] { color: var(--text); }
[aria-sort=ascending] a::after { content: " \\2191"; }
[aria-sort=descending] a::after { content: " \\2193"; }
td a { position: relative; display: block; padding: .5rem .75rem .5rem 2.6rem; color: var(--text); font-size: 1rem;
  font-weight: 400; overflow-wrap: anywhere; white-space: pre-wrap; }
td a::before { content: ""; position: absolute; top: .6rem; left: .75rem; width: 1.25rem; height: 1.25rem;
  background: var(--muted); mask: ${FILE_ICON}; }
.folder a::before { background: var(--accent); mask: ${FOLDER_ICON}; }
.up a { color: var(--muted); }
.up a::before { mask: ${UP_ICON}; }
@media (max-width: 38rem) {
  body { padding: 1rem .25rem; }
  header { grid-template-columns: minmax(0, 1fr); gap: .5rem; }
  #filter { width: 100%; }
  tr { grid-template-columns: minmax(0, 1fr) auto auto; }
  .entries td:first-child { grid-column: 1 / -1; }
  .entries a { margin-bottom: -1.7rem; padding-bottom: 1.7rem; }
  .entries td + td { padding-bottom: .45rem; font-size: .8rem; }
  .entries td:nth-child(2) { padding-left: 2.6rem; text-align: left; }
  .up a { padding-block: .7rem; }
  .up a::before { top: .8rem; }
}
`
