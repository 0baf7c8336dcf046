import { folded } from '../text/index.js'
import { badRequest, type HttpError, pathTooLong } from './errors.js'

const MAX_PATH_LENGTH = 4096
const MAX_PATH_DEPTH = 128

export interface RequestUrl {
  /** The path as sent. */
  rawPath: string
  /** `?` and the query as sent, or nothing. */
  search: string
  /** Decoded, with dot segments still in it: what a router matches. */
  routedPath: string
  /** Decoded once, with no empty, `.` or `..` segment. A final slash is kept. */
  path: string
  /** A router may have read this spelling as another path than `path`. */
  irregular: boolean
  /** It could not be decoded, so `path` and `routedPath` say nothing of what a router has matched. */
  isOpaque: boolean
  /** Why this URL cannot name a file. */
  fault: HttpError | undefined
}

const ORIGIN = /^[a-z][a-z\d+.-]*:\/\/[^/?#]*/i
const NEEDS_WORK = /[%\x80-\uffff]|\/[/.]/
const READ_OTHERWISE_BY_ROUTERS = /%2f|[\x80-\uffff]/i

/** The only place where a request target is decoded. A router may be set to start the query at a semicolon too. */
export function parseRequestUrl(requestTarget: string, cutsAtSemicolon = false): RequestUrl {
  const relative = requestTarget.startsWith('/') ? requestTarget : requestTarget.replace(ORIGIN, '')
  const fragmentAt = relative.indexOf('#')
  const target = fragmentAt < 0 ? relative : relative.slice(0, fragmentAt)
  const queryAt = cutsAtSemicolon ? target.search(/[?;]/) : target.indexOf('?')
  const rawPath = (queryAt < 0 ? target : target.slice(0, queryAt)) || '/'
  const search = queryAt < 0 ? '' : `?${target.slice(queryAt + 1)}`
  const url: RequestUrl = {
    rawPath,
    search,
    routedPath: rawPath,
    path: rawPath,
    irregular: false,
    isOpaque: false,
    fault: undefined,
  }

  if (!rawPath.startsWith('/')) url.fault = badRequest('The path must start with a slash.')
  else if (NEEDS_WORK.test(rawPath)) canonicalise(url)
  if (url.path.length > 2 * MAX_PATH_DEPTH) url.fault ??= checkPathLimits(url.path)
  return url
}

function canonicalise(url: RequestUrl): void {
  let decoded: string
  try {
    decoded = decodeURIComponent(escapeRawBytes(url.rawPath))
  } catch {
    url.isOpaque = true
    url.fault = badRequest('The path is not percent-encoded UTF-8.')
    return
  }
  const resolved = resolveSegments(decoded)
  url.routedPath = decoded.replace(/\/{2,}/g, '/')
  url.path = resolved ?? url.routedPath
  url.irregular = url.path !== decoded || READ_OTHERWISE_BY_ROUTERS.test(url.rawPath)
  if (resolved === undefined) url.fault = badRequest('The path climbs above the root.')
  if (decoded.includes('\0')) url.fault = badRequest('The path contains a NUL character.')
}

export function checkPathLimits(path: string): HttpError | undefined {
  if (path.length > MAX_PATH_LENGTH) return pathTooLong(`A path may have ${MAX_PATH_LENGTH} characters.`)
  if (path.split('/').length - 1 > MAX_PATH_DEPTH)
    return pathTooLong(`A path may have ${MAX_PATH_DEPTH} names.`)
  return undefined
}

/** Removes empty and dot segments (RFC 3986, 5.2.4). Gives nothing for a path that climbs above its start. */
export function resolveSegments(path: string): string | undefined {
  const names: string[] = []
  let endsInSlash = true
  for (const segment of path.split('/')) {
    endsInSlash = segment === '' || segment === '.' || segment === '..'
    if (!endsInSlash) names.push(segment)
    else if (segment === '..' && names.pop() === undefined) return undefined
  }
  return `/${names.join('/')}${endsInSlash && names.length > 0 ? '/' : ''}`
}

/** Node hands over unescaped bytes of a request target as Latin-1, one character each. */
export function escapeRawBytes(text: string): string {
  return text.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`)
}

export function encodePath(path: string): string {
  return path.split('/').map(encodeURIComponent).join('/')
}

/** Escapes only what a path must (RFC 3986, 3.3). Some servers do not read `%40` as `@`. */
export function encodePathSparingly(path: string): string {
  return encodeURI(path).replace(/[?#]/g, (mark) => encodeURIComponent(mark))
}

/** What follows the first `count` names: the path below a mount point of that depth. */
export function pathBelow(path: string, count: number): string {
  let at = 0
  for (let skipped = 0; skipped < count && at >= 0; skipped++) at = path.indexOf('/', at + 1)
  return at < 0 ? '' : path.slice(at)
}

/** Whether a path lies at or below a Fastify prefix. Case is ignored, because a router or a disk may ignore it. */
export function isBelow(prefix: string, path: string): boolean {
  if (prefix === '') return true
  const wanted = folded(prefix).split('/')
  const names = folded(path).split('/', wanted.length)
  return (
    names.length === wanted.length && wanted.every((name, at) => name.includes(':') || name === names[at])
  )
}
