import type { ListingTools } from '../../../lib/site/listing-tools.js'
import { SCRIPT } from './script.js'

const HTML = `
<div id="tools" hidden>
<button id="upload" class="primary">Upload</button>
<button id="new-folder">New folder</button>
<input id="picker" type="file" multiple hidden>
<span>or drop files and folders here</span>
</div>
<ul id="uploads" aria-live="polite"></ul>
<p id="problem" role="alert" hidden></p>
<dialog aria-labelledby="question">
<p id="question"></p>
<input id="answer" aria-labelledby="question" autocomplete="off" spellcheck="false">
<div><button id="cancel">Cancel</button> <button id="confirm" class="primary"></button></div>
</dialog>
`

const STYLE = `
button { padding: .4rem .85rem; border: 1px solid var(--line); border-radius: .4rem; background: var(--hover);
  color: inherit; font: inherit; cursor: pointer; }
button.primary { border-color: var(--accent); background: var(--accent); color: var(--page); }
button:focus-visible { outline-offset: 2px; }
#tools { display: flex; gap: .5rem; align-items: center; padding: 0 .75rem .75rem; }
#tools span { margin-left: .25rem; color: var(--muted); font-size: .875rem; }
.dropping::after { content: "Drop to upload"; position: fixed; inset: 1rem; display: grid; place-items: center;
  border: 2px dashed var(--accent); border-radius: 1rem; background: var(--page); opacity: .93; color: var(--accent);
  font-size: 1.5rem; pointer-events: none; }
#uploads { margin: 0; padding: 0 .75rem; list-style: none; }
#uploads li { display: grid; grid-template-columns: minmax(0, 1fr) minmax(6rem, 35%) auto; gap: 1rem; align-items: center;
  padding-bottom: .5rem; font-size: .875rem; overflow-wrap: anywhere; }
progress { width: 100%; accent-color: var(--accent); }
#problem { margin: 0 .75rem .75rem; padding: .5rem .75rem; border-left: 3px solid #d1432f; background: var(--hover);
  overflow-wrap: anywhere; white-space: pre-line; }
dialog { width: min(26rem, 92vw); padding: 1.25rem; border: 1px solid var(--line); border-radius: .6rem;
  background: var(--page); color: inherit; overflow-wrap: anywhere; }
dialog::backdrop { background: #0007; }
dialog p { margin: 0 0 .75rem; }
dialog div { margin-top: 1rem; text-align: right; }
#answer { width: 100%; padding: .45rem .7rem; border: 1px solid var(--line); border-radius: .4rem;
  background: var(--hover); color: inherit; font: inherit; }
.writable tr { grid-template-columns: minmax(0, 1fr) 6.5rem 11.5rem 8.5rem; }
.actions { position: relative; }
.actions button { padding: .3rem .4rem; border: 0; background: none; }
.actions button:hover { color: var(--accent); text-decoration: underline; }
@media (hover: hover) and (min-width: 48rem) { tr:not(:hover, :focus-within) .actions { opacity: 0; } }
@media (max-width: 38rem) {
  #tools span { display: none; }
  .writable tr { grid-template-columns: minmax(0, 1fr) auto auto; }
  .entries .actions { grid-column: 1 / -1; padding: 0 0 .25rem 2.2rem; text-align: left; }
  .actions button { padding-block: .5rem; }
}
`

export const TOOLS: ListingTools = { html: HTML, style: STYLE, script: SCRIPT }
