// The head of the panel: how far all uploads are, and the buttons that act on all of them.
import { button, required } from '../../../../lib/http/browser/dom.js'
import { refresh } from '../../../../lib/http/browser/listing-parts.js'
import { counted, formatSize } from '../../../../lib/http/browser/words.js'
import { facts } from '../page.js'
import { Pace } from './pace.js'
import { Queue } from './queue.js'
import { CHOICES, drawProgress, drawRow } from './rows.js'
import type { Source, State, Upload } from './upload.js'

const DRAW_EVERY_MS = 200
const panel = required('#uploads', HTMLElement)
const bar = required('#upload-progress', HTMLProgressElement)
const pace = new Pace()
let nextDraw: number | undefined

const queue: Queue = new Queue({
  onChange(upload) {
    drawRow(queue, upload)
    drawSoon(0)
  },
  onSent: (bytes) => pace.add(bytes),
  onIdle() {
    pace.reset()
    void refresh()
  },
})

const inState = (...states: State[]): Upload[] =>
  [...queue.uploads].filter(({ state }) => states.includes(state))
const sizeOf = (uploads: Upload[]): number => uploads.reduce((sum, { file }) => sum + (file?.size ?? 0), 0)
const removeAll = (uploads: Iterable<Upload>): void => [...uploads].forEach((each) => queue.remove(each))

/** A button is there when it applies to several uploads. */
const buttonsForAll = (Object.keys(CHOICES) as State[]).flatMap((state) =>
  (CHOICES[state] ?? []).flatMap(({ forAll, run }) =>
    forAll
      ? { state, element: button(forAll, () => inState(state).forEach((each) => run(queue, each))) }
      : [],
  ),
)
const cancel = button('Cancel all', () => removeAll(inState('waiting', 'sending')))
const close = button('Close', () => removeAll(queue.uploads))

function titleFor(done: Upload[], left: Upload[]): string {
  const noun = [...done, ...left].every(({ file }) => file) ? 'file' : 'item'
  const setbacks = queue.uploads.size - done.length - left.length
  if (left.length > 0) return `Uploading ${counted(done.length + left.length, noun)}`
  const parts = [
    done.length > 0 && `${counted(done.length, noun)} uploaded`,
    setbacks > 0 && `${setbacks} not uploaded`,
  ]
  return parts.filter(Boolean).join(', ')
}

/** A screen reader would repeat a text that is set again. */
function setText(selector: string, text: string): void {
  const element = required(selector, HTMLElement)
  if (element.textContent !== text) element.textContent = text
}

function draw(): void {
  nextDraw = undefined
  const [done, left] = [inState('done'), inState('waiting', 'sending')]
  const total = sizeOf(done) + sizeOf(left)
  const sent = left.reduce((sum, { sentBytes }) => sum + sentBytes, sizeOf(done))
  const isBusy = left.length > 0
  const progress = [`${done.length} done`, `${formatSize(sent)} of ${formatSize(total)}`]
  setText('#upload-title', titleFor(done, left))
  // Lines break between the figures, and not inside one.
  const figures = isBusy ? [...progress, ...pace.describe(total - sent)] : []
  setText('#upload-pace', figures.map((figure) => figure.replaceAll(' ', '\xa0')).join(' · '))
  Object.assign(bar, { hidden: !isBusy, max: total || 1, value: sent })
  for (const { state, element } of buttonsForAll) element.hidden = inState(state).length < 2
  cancel.hidden = !isBusy
  close.hidden = isBusy
  panel.hidden = queue.uploads.size === 0
  drawProgress()
  if (isBusy) drawSoon(DRAW_EVERY_MS)
}

function drawSoon(delayMs: number): void {
  nextDraw ??= setTimeout(draw, delayMs)
}

export function upload(sources: readonly Source[]): void {
  if (sources.length === 0) return
  // The bar would start nearly full. In a drop box, these rows are the only receipt.
  if (!queue.isBusy && !facts.isDropBox) removeAll(inState('done'))
  queue.add(sources)
  panel.hidden = false
  panel.scrollIntoView({ block: 'nearest' })
}

required('#upload-actions', HTMLElement).append(...buttonsForAll.map(({ element }) => element), cancel, close)
addEventListener('beforeunload', (event) => queue.isBusy && event.preventDefault())
