import { make, required } from '../../../../lib/http/browser/dom.js'
import type { Entry } from '../../../../lib/http/browser/listing-parts.js'
import { legible } from '../../../../lib/http/browser/words.js'
import { entryOf, hrefOf, type Row, rowOf, shownRows } from './rows.js'

const MIN_SWIPE_PIXELS = 50
const viewer = required('#viewer', HTMLDialogElement)
const frame = required('#picture', HTMLElement)

let pictures: Entry[] = []
let current = 0
let touchStart: Touch | undefined

/** The kinds that every browser shows. */
export const isPicture = (row: Row): boolean => /\.(avif|bmp|gif|jpe?g|png|svg|webp)$/i.test(hrefOf(row))

function show(index: number): void {
  current = (index + pictures.length) % pictures.length
  const picture = pictures[current]
  if (!picture) return
  const name = legible(picture.name)
  const image = make('img', { src: picture.href, alt: name, draggable: false })
  image.onerror = () => image.replaceWith('This picture cannot be shown.')
  // The next one loads while the reader looks at this one.
  image.onload = () => make('img', { src: (pictures[index + 1] ?? picture).href })
  frame.replaceChildren(image)
  required('#picture-name', HTMLElement).textContent = name
  required('#picture-number', HTMLElement).textContent = `${current + 1} of ${pictures.length}`
  required('#save-picture', HTMLAnchorElement).href = picture.href
}

function openOnClick(event: MouseEvent): void {
  const row = rowOf(event)
  const isPlainClick = !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey)
  if (!row || !isPlainClick || !isPicture(row) || !(event.target as Element).closest('a')) return
  event.preventDefault()
  const rows = shownRows().filter(isPicture)
  pictures = rows.map(entryOf)
  show(rows.indexOf(row))
  viewer.showModal()
  // The Back button then closes the viewer, and stays in the folder.
  history.pushState('viewer', '')
}

function onSwipe({ changedTouches: [end] }: TouchEvent): void {
  // In an enlarged picture, a finger pans.
  if (!touchStart || !end || (visualViewport?.scale ?? 1) > 1.01) return
  const across = touchStart.clientX - end.clientX
  const down = touchStart.clientY - end.clientY
  if (Math.abs(across) > Math.max(MIN_SWIPE_PIXELS, Math.abs(down))) show(current + Math.sign(across))
}

export function offerViewer(): void {
  addEventListener('click', openOnClick)
  addEventListener('popstate', () => viewer.close())
  required('#previous', HTMLElement).onclick = () => show(current - 1)
  required('#next', HTMLElement).onclick = () => show(current + 1)
  required('#close-viewer', HTMLElement).onclick = () => viewer.close()
  viewer.addEventListener('close', () => history.state === 'viewer' && history.back())
  viewer.onkeydown = ({ key, altKey }) => {
    if (!altKey && (key === 'ArrowLeft' || key === 'ArrowRight'))
      show(current + (key === 'ArrowLeft' ? -1 : 1))
  }
  viewer.addEventListener('touchstart', ({ touches }) => {
    touchStart = touches.length === 1 ? touches[0] : undefined
  })
  viewer.addEventListener('touchend', onSwipe)
}
