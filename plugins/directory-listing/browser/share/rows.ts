import type { Entry } from '../../../../lib/http/browser/listing-parts.js'

export type Row = HTMLTableRowElement

export const hrefOf = (row: Row): string => row.querySelector('a')?.getAttribute('href') ?? ''

export function entryOf(row: Row): Entry {
  const href = hrefOf(row)
  return { href, name: decodeURIComponent(href.replace(/\/$/, '')), isFolder: href.endsWith('/') }
}

/** Those that pass the filter. */
export function shownRows(): Row[] {
  return [...document.querySelectorAll<Row>('.entries:not([hidden]) tr:not([hidden])')]
}

export function rowOf({ target }: Event): Row | undefined {
  return (target instanceof Element && target.closest<Row>('.entries tr')) || undefined
}
