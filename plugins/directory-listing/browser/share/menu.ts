import { button, required } from '../../../../lib/http/browser/dom.js'
import { counted, legible } from '../../../../lib/http/browser/words.js'
import { actionButtons } from './actions.js'
import { entryOf, type Row } from './rows.js'
import { rowsMeantBy } from './selection.js'

const menu = required('#menu', HTMLDialogElement)
const items = required('#menu-actions', HTMLElement)

function openMenu(row: Row): void {
  const rows = rowsMeantBy(row)
  required('#menu-title', HTMLElement).textContent =
    rows.length > 1 ? counted(rows.length, 'item') : legible(entryOf(row).name)
  items.replaceChildren(...actionButtons(rows, 'menu'))
  menu.showModal()
  const { top, bottom, right } = row.getBoundingClientRect()
  const fitsBelow = bottom + menu.offsetHeight <= innerHeight
  menu.style.setProperty('--top', `${fitsBelow ? bottom : Math.max(0, top - menu.offsetHeight)}px`)
  menu.style.setProperty('--left', `${right - menu.offsetWidth}px`)
}

export function menuButtonFor(row: Row, name: string): HTMLElement {
  return Object.assign(
    button('', () => openMenu(row), 'bare icon more'),
    { tabIndex: -1, ariaLabel: `Actions for ${name}`, ariaHasPopup: 'dialog' },
  )
}

// It closes before an action runs, so that the action's own dialog gives the focus back to the row.
menu.addEventListener('click', ({ target }) => target instanceof HTMLParagraphElement || menu.close(), {
  capture: true,
})
menu.onkeydown = (event) => {
  if (event.key !== 'ArrowDown' && event.key !== 'ArrowUp') return
  event.preventDefault()
  const buttons = [...items.querySelectorAll('button')]
  const at = buttons.findIndex((each) => each === event.target)
  buttons.at((at + (event.key === 'ArrowDown' ? 1 : -1)) % buttons.length)?.focus()
}
