import { BASE_STYLE } from '../../lib/site/html.js'

export const STYLE = `${BASE_STYLE}
:root { --bad: #b3261e; --string: #2f6b3a; --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, monospace; }
@media (prefers-color-scheme: dark) { :root { --bad: #ff9b8f; --string: #9fd0a0; } }
[hidden] { display: none !important; }
body { display: flex; gap: 2.5rem; align-items: flex-start; }
body:has(> nav) { max-width: 78rem; }
main { flex: 1; min-width: 0; }
a { color: var(--accent); text-decoration: none; }
a:hover { text-decoration: underline; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 1px; }
h1 { margin: 0; font-size: 1.5rem; font-weight: 600; overflow-wrap: anywhere; }
header { display: flex; flex-wrap: wrap; gap: 1rem; justify-content: space-between; margin-bottom: 1.25rem; }
.note { margin: 0.15rem 0 0; color: var(--muted); overflow-wrap: anywhere; }
.badge { padding: 0.1rem 0.5rem; border: 1px solid var(--line); border-radius: 1rem; color: var(--muted);
  font-size: 0.75rem; font-weight: 400; vertical-align: middle; white-space: nowrap; }
.failure { padding: 0.7rem 1rem; border-left: 3px solid var(--bad); background: var(--hover);
  white-space: pre-wrap; overflow-wrap: anywhere; }

nav { position: sticky; top: 1.5rem; flex: 0 0 12rem; max-height: calc(100vh - 3rem); overflow: auto; }
nav a { display: block; padding: 0.3rem 0.6rem; border-radius: 0.4rem; color: var(--muted);
  overflow-wrap: anywhere; outline-offset: -2px; }
nav a:hover, nav [aria-current=page] { background: var(--hover); color: var(--accent); text-decoration: none; }
nav .home { margin-bottom: 0.4rem; color: var(--text); font-weight: 600; }

.commands { margin: 0; padding: 0; list-style: none; }
.commands li { display: flex; flex-wrap: wrap; gap: 0.5rem 2rem; align-items: center;
  justify-content: space-between; padding: 0.8rem 0; border-top: 1px solid var(--line); }
.commands a { font-weight: 600; }

input, select, button { height: 2.1rem; max-width: 100%; padding: 0 0.6rem; border: 1px solid var(--line);
  border-radius: 0.4rem; background: var(--hover); color: inherit; font: inherit; }
input[type=number] { width: 6.5rem; }
input[type=checkbox] { width: 1.1rem; margin: 0; accent-color: var(--accent); }
button { padding: 0 1rem; border-color: var(--accent); background: none; color: var(--accent); cursor: pointer; }
[method=post] button { background: var(--accent); color: var(--page); }
.arguments, #view { display: flex; flex-wrap: wrap; gap: 0.5rem 1rem; align-items: center; }
label { display: flex; gap: 0.45rem; align-items: center; font-size: 0.9rem; }
small, #view label { color: var(--muted); }
main > .arguments, #view, #result { margin-top: 1rem; }
#view { padding-top: 1rem; border-top: 1px solid var(--line); }
#status { flex: 1; color: var(--bad); font-size: 0.9rem; }
.stale { opacity: 0.5; }

.summary { display: flex; gap: 1rem; justify-content: flex-end; margin: 0 0 0.4rem; color: var(--muted);
  font-size: 0.9rem; }
.summary span { flex: 1; }
pre { margin: 0; padding: 1rem; border-radius: 0.5rem; background: var(--hover); font: 0.875rem/1.5 var(--mono);
  white-space: pre-wrap; overflow-wrap: anywhere; }
.key { color: var(--muted); }
.string { color: var(--string); }
img { max-width: 100%; border-radius: 0.3rem; }
meter, progress { accent-color: var(--accent); }
.scroller { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: 0.925rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.35rem 0.7rem; border-bottom: 1px solid var(--line); text-align: left; }
th { color: var(--muted); font-weight: 600; white-space: nowrap; }
th a { display: block; color: inherit; }
th[aria-sort$=ending] { color: var(--accent); }
th[aria-sort=ascending] a::after { content: ' ↑'; }
th[aria-sort=descending] a::after { content: ' ↓'; }
tbody tr:hover { background: var(--hover); }
.number { text-align: right; }

@media (max-width: 44rem) {
  body { display: block; padding-top: 0.75rem; }
  nav { position: static; display: flex; margin-bottom: 1rem; white-space: nowrap; }
  nav a { padding: 0.6rem; }
  nav .home { margin: 0; padding-left: 0; }
}
`
