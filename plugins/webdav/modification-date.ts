// The ways in which clients set the date of a file. WebDAV itself has none.
import { badRequest } from '../../lib/http/index.js'
import { isSameName, WINDOWS_DATE } from './live-properties.js'
import { type Call, headerOf } from './share.js'
import { DAV } from './xml-reading.js'
import type { PropertyName } from './xml-writing.js'

/** Explorer's, that of ownCloud and rclone, and the standard one that some clients write too. */
const PROPERTIES = [
  WINDOWS_DATE,
  ...['lastmodified', 'getlastmodified'].map((name) => ({ namespace: DAV, name })),
]
const LAST_MS = Date.UTC(10_000, 0) - 1

export function isModificationDate(property: PropertyName): boolean {
  return PROPERTIES.some((each) => isSameName(each, property))
}

/** Seconds since 1970, or a date with a year as in HTTP or ISO 8601. NaN for anything else. */
export function parseDateMs(given: string): number {
  const text = given.trim()
  const ms = /^-?\d+(\.\d+)?$/.test(text) ? Number(text) * 1000 : /\d{4}/.test(text) ? Date.parse(text) : NaN
  return Math.abs(ms) <= LAST_MS ? ms : NaN
}

/** Node takes a negative number of seconds for "now", and a Date keeps no fraction of a millisecond. */
export function asFileTime(ms: number): number | Date {
  return ms < 0 ? new Date(ms) : ms / 1000
}

/** The date that an upload asks for, as ownCloud defined it. */
export function dateOfUpload({ visit }: Call): number | undefined {
  const header = headerOf(visit.request, 'x-oc-mtime')
  const ms = header === undefined ? undefined : parseDateMs(header)
  if (Number.isNaN(ms)) throw badRequest('X-OC-Mtime must be a number of seconds since 1970.')
  return ms
}
