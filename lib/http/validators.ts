import { createHash } from 'node:crypto'
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http'
import { headerIn } from './headers.js'

export interface Validators {
  etag: string
  /** Whole seconds, as an HTTP date has them. NaN if the date says nothing, so that no comparison holds. */
  modifiedMs: number
}

const ENTITY_TAG = /(W\/)?"[^"]*"/g
const DATE_WITH_ZONE = /^[A-Z][a-z]+, \d\d[ -][A-Z][a-z]{2}[ -]\d{2,4} \d\d:\d\d:\d\d GMT$/
const ASCTIME_DATE = /^[A-Z][a-z]{2} [A-Z][a-z]{2} [ \d]\d \d\d:\d\d:\d\d \d{4}$/

/** Reproducible builds give every version of a file one date: 1970 in Nix and Bazel, 1980 in zip, and this in npm. */
function isFixedDate(modifiedMs: number): boolean {
  return modifiedMs < Date.UTC(1980, 0, 3) || modifiedMs === Date.UTC(1985, 9, 26, 8, 15)
}

/** The tag is strong: the inode and change time catch a replacement that keeps the size and the date. */
export function validatorsOf({
  inode,
  size,
  modifiedMs,
  changedMs,
}: Record<'inode' | 'size' | 'modifiedMs' | 'changedMs', number>): Validators {
  const digest = createHash('sha256')
    .update(`${inode} ${size} ${modifiedMs} ${changedMs}`)
    .digest('base64url')
  // RFC 9110, 8.8.2.1: Last-Modified is never in the future.
  return {
    etag: `"${digest.slice(0, 16)}"`,
    modifiedMs: isFixedDate(modifiedMs) ? NaN : Math.floor(Math.min(modifiedMs, Date.now()) / 1000) * 1000,
  }
}

/** NaN unless the text has one of the three forms of RFC 9110, 5.6.7. */
function parseHttpDate(text: string): number {
  if (DATE_WITH_ZONE.test(text)) return Date.parse(text)
  return ASCTIME_DATE.test(text) ? Date.parse(`${text} GMT`) : NaN
}

function listsTag(header: string, etag: string, comparison: 'strong' | 'weak'): boolean {
  if (header === etag || header === '*') return true
  const tags: string[] = header.match(ENTITY_TAG) ?? []
  return tags.includes(etag) || (comparison === 'weak' && tags.includes(`W/${etag}`))
}

/** RFC 9110, 13.2.2. Gives the status that ends the request, or nothing if it may go on. */
export function checkPreconditions(
  method: string,
  headers: IncomingHttpHeaders,
  { etag, modifiedMs }: Validators,
): 304 | 412 | undefined {
  const { 'if-match': ifMatch, 'if-unmodified-since': unmodifiedSince } = headers
  if (ifMatch !== undefined) {
    if (!listsTag(ifMatch, etag, 'strong')) return 412
  } else if (unmodifiedSince !== undefined && modifiedMs > parseHttpDate(unmodifiedSince)) {
    return 412
  }

  const isSafe = method === 'GET' || method === 'HEAD'
  const { 'if-none-match': ifNoneMatch, 'if-modified-since': modifiedSince } = headers
  if (ifNoneMatch !== undefined) {
    if (listsTag(ifNoneMatch, etag, 'weak')) return isSafe ? 304 : 412
  } else if (isSafe && modifiedSince !== undefined && modifiedMs <= parseHttpDate(modifiedSince)) {
    return 304
  }
  return undefined
}

/** RFC 9110, 13.1.5: a range applies only to exactly the version that the client has. */
export function satisfiesIfRange(
  header: string | string[] | undefined,
  { etag, modifiedMs }: Validators,
): boolean {
  return header === undefined || header === etag || parseHttpDate(String(header)) === modifiedMs
}

const CONDITIONS = ['if-match', 'if-none-match', 'if-modified-since', 'if-unmodified-since']

/** Whether `checkPreconditions` has anything to check. It is quicker than that. */
export function isConditional(request: IncomingMessage): true | undefined {
  return CONDITIONS.some((name) => headerIn(request, name) !== undefined) || undefined
}
