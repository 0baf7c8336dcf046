import { badRequest, prefersJson } from '../../lib/http/index.js'
import type { Fields } from './fields.js'

const FORMATS = ['html', 'json', 'csv', 'raw'] as const
const MIN_REFRESH_MS = 100
const MAX_REFRESH_MS = 3_600_000
const MAX_FILTER_LENGTH = 200

export const REFRESH_RULE = `must be 0, or a whole number from ${MIN_REFRESH_MS} to ${MAX_REFRESH_MS}`

export type Format = (typeof FORMATS)[number]

/** How the client wants to see a result. */
export interface View {
  format: Format
  /** A column, with a minus in front for descending order. */
  sort: string
  filter: string
  refreshMs: number | undefined
}

export function isRefreshInterval(ms: number): boolean {
  return ms === 0 || (Number.isInteger(ms) && ms >= MIN_REFRESH_MS && ms <= MAX_REFRESH_MS)
}

/** A browser gets pages. A tool that takes anything gets the bare result. */
export function acceptedFormat(accept: string | undefined): Format {
  if (prefersJson(accept)) return 'json'
  return accept?.includes('text/html') ? 'html' : 'raw'
}

export function parseView(fields: Fields, accepted: Format): View {
  const format = FORMATS.find((name) => name === (fields.get('_format') ?? accepted))
  if (!format) throw badRequest(`_format must be one of ${FORMATS.join(', ')}.`)
  const refreshMs = fields.has('_refresh') ? Number(fields.get('_refresh')) : undefined
  if (!isRefreshInterval(refreshMs ?? 0)) throw badRequest(`_refresh ${REFRESH_RULE}.`)
  const filter = fields.get('_filter') ?? ''
  if (filter.length > MAX_FILTER_LENGTH) throw badRequest(`_filter may have ${MAX_FILTER_LENGTH} characters.`)
  return { format, sort: fields.get('_sort') ?? '', filter, refreshMs }
}

/** A link to the same page with one field changed. */
export function linkWith(fields: Fields, name: string, value: string): string {
  return `?${new URLSearchParams([...new Map(fields).set(name, value)]).toString()}`
}
