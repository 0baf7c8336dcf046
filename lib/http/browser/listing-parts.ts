// How the scripts of a listing work together. Plugins bundle them apart, so they speak through events.
import { required } from './dom.js'

export interface Entry {
  name: string
  /** Relative to the page. */
  href: string
  isFolder: boolean
}

/** Something to do with entries. It is offered in the menu of a row, and for a selection. */
export interface Action {
  label: string
  /** A class that sets `--icon`. */
  icon: string
  needs: 'read' | 'write'
  /** Left out, it fits any entries. */
  fits?: (entries: readonly Entry[]) => boolean
  isMenuOnly?: boolean
  run: (entries: readonly Entry[]) => void
}

declare global {
  interface WindowEventMap {
    'listing-action': CustomEvent<Action>
  }
}

/** Not the page's own address, which may hold a name and password. */
export const here = (): string => location.origin + location.pathname

export function addAction(action: Action): void {
  dispatchEvent(new CustomEvent('listing-action', { detail: action }))
}

export function onActionAdded(callback: (action: Action) => void): void {
  addEventListener('listing-action', ({ detail }) => callback(detail))
}

/** Calls back with the batches of rows: now, and after each refresh. */
export function whenListed(callback: (batches: HTMLTableSectionElement[]) => void): void {
  const call = (): void => callback([...document.querySelectorAll<HTMLTableSectionElement>('.entries')])
  call()
  addEventListener('listing-refresh', call)
}

function takeLiveParts(page: Document): void {
  const focused = document.activeElement?.closest('tr')
  const [href, index] = [focused?.querySelector('a')?.getAttribute('href'), focused?.rowIndex ?? 0]
  for (const part of page.querySelectorAll('[data-live]')) document.getElementById(part.id)?.replaceWith(part)
  dispatchEvent(new Event('listing-refresh'))
  if (!href) return
  const table = required('table', HTMLTableElement)
  const link =
    table.querySelector<HTMLElement>(`a[href="${CSS.escape(href)}"]`) ??
    table.rows[Math.min(index, table.rows.length - 1)]?.querySelector('a')
  link?.focus({ preventScroll: true })
}

let refreshes = 0

/** Shows the folder as it is now. A reload would end the uploads, and forget those that failed. */
export async function refresh(): Promise<void> {
  const number = ++refreshes
  const html = await fetch(here() + location.search, { headers: { Accept: 'text/html' } })
    .then((response) => (response.ok ? response.text() : undefined))
    .catch(() => undefined)
  if (number !== refreshes) return
  if (html === undefined) required('#summary', HTMLElement).textContent = 'This list may be out of date.'
  else takeLiveParts(new DOMParser().parseFromString(html, 'text/html'))
}
