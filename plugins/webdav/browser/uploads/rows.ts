// The line of the panel for each upload.
import { button, make, required } from '../../../../lib/http/browser/dom.js'
import { formatSize, legible } from '../../../../lib/http/browser/words.js'
import { facts } from '../page.js'
import type { Queue } from './queue.js'
import type { State, Upload } from './upload.js'

export interface Choice {
  label: string
  /** The label of the button that does it for all uploads in this state. */
  forAll?: string
  run: (queue: Queue, upload: Upload) => void
}

const remove: Choice['run'] = (queue, upload) => queue.remove(upload)

export const CHOICES: Partial<Record<State, Choice[]>> = {
  sending: [{ label: 'Cancel', run: remove }],
  taken: [
    { label: 'Replace', forAll: 'Replace all', run: (queue, upload) => queue.send(upload, 'replace') },
    { label: 'Keep both', forAll: 'Keep all', run: (queue, upload) => queue.send(upload, 'number') },
    { label: 'Skip', run: remove },
  ],
  failed: [{ label: 'Retry', forAll: 'Retry all', run: (queue, upload) => queue.send(upload) }],
}

const rows = new Map<Upload, HTMLElement>()
/** The notes that change while a file is sent. */
const progressNotes = new Map<Upload, HTMLElement>()

function noteFor({ state, problem, path, savedAs = path, file, sentBytes }: Upload): string {
  if (state === 'done') return savedAs === path ? 'Arrived' : `Arrived as “${legible(savedAs)}”`
  return problem ?? `${formatSize(sentBytes)} of ${formatSize(file?.size ?? 0)}`
}

/** Those that wait may be thousands. Those that are done show in the listing, unless it is a drop box. */
function needsRow({ state, path, savedAs }: Upload): boolean {
  return state === 'done' ? facts.isDropBox || savedAs !== path : state !== 'waiting'
}

export function drawRow(queue: Queue, upload: Upload): void {
  const { state } = upload
  const old = rows.get(upload)
  if (old?.contains(document.activeElement)) required('#uploads', HTMLElement).focus({ preventScroll: true })
  old?.remove()
  rows.delete(upload)
  progressNotes.delete(upload)
  if (!queue.uploads.has(upload) || !needsRow(upload)) return

  const name = legible(upload.path)
  const [row, text, buttons] = [make('li', { className: state }), make('div'), make('div')]
  const note = make('small', { textContent: noteFor(upload) })
  text.append(name, note)
  for (const { label, run } of CHOICES[state] ?? []) {
    // The second click of a double click would hit the row that has moved up, and might replace its file.
    const choice = button(label, ({ detail }) => detail < 2 && run(queue, upload))
    buttons.appendChild(choice).ariaLabel = `${label}: ${name}`
  }
  row.append(text, buttons)
  rows.set(upload, row)
  if (state === 'sending') progressNotes.set(upload, note)
  // What needs an answer stays in place, above what comes and goes.
  const list = state === 'done' ? '#arrived' : state === 'sending' ? '#sending' : '#setbacks'
  required(list, HTMLElement).append(row)
}

export function drawProgress(): void {
  for (const [upload, note] of progressNotes) note.textContent = noteFor(upload)
}
