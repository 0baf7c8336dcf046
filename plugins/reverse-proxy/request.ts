// What the back end is sent.
import { isIP } from 'node:net'
import {
  declaredLength,
  encodePath,
  encodePathSparingly,
  endToEndTest,
  escapeRawBytes,
  hasDecodedBody,
  hostOf,
  isSecure,
  outerPrefixOf,
  pathBelow,
} from '../../lib/http/index.js'
import type { Site, Target, Visit } from '../../lib/site/index.js'
import type { ProxyRule } from './config.js'

/** Back ends believe these, and CGI-style ones read an underscore as a dash. */
const ABOUT_THE_CLIENT = /^(x[-_]forwarded([-_].*)?|forwarded|x[-_]real[-_]ip)$/
const UNRESERVED_ESCAPE = /%(2[de]|3\d|[46][1-9a-f]|[57][\da]|5f|7e)/gi
/** Some servers take a backslash for a slash, and drop what follows a semicolon in a name: `/..;/` climbs. */
const READ_OTHERWISE = /[\\"<>`{}]|;(?=.*\/)|(?<=\/\.{0,2});/g
const PSEUDONYM = 'meerkat'
const MAX_PASSES = 8

/** The path that the guards judged. The client's own escapes stay where they mean the same, as signed URLs need. */
export function forwardedPath(
  site: Site,
  { prefix, basePath }: ProxyRule,
  visit: Visit,
  { path }: Target,
): string {
  const { url } = visit
  const isAsSent = !url.irregular && url.path === path
  const spelt = isAsSent
    ? url.rawPath.replace(UNRESERVED_ESCAPE, decodeURIComponent)
    : encodePathSparingly(path)
  const safe = spelt.replace(READ_OTHERWISE, encodeURIComponent)
  const depth = (site.mount + prefix).split('/').length - 1
  const whole =
    basePath === undefined
      ? encodePath(outerPrefixOf(visit.request)) + safe
      : basePath + pathBelow(safe, depth)
  return (whole || '/') + escapeRawBytes(visit.search)
}

/** A server with a public name picks its site by that name. A local one wants to know the client's. */
function wantsOwnName({ protocol, hostname }: URL): boolean {
  return protocol === 'https:' || (hostname.includes('.') && isIP(hostname) === 0)
}

export function hasGoneRound({ request }: Visit): boolean {
  return (request.headers.via?.split(PSEUDONYM).length ?? 0) > MAX_PASSES
}

/** Names and values in turn. `publicPrefix` is where clients see the back end, escaped. */
export function forwardedHeaders(rule: ProxyRule, visit: Visit, publicPrefix: string): string[] {
  const { request, login } = visit
  const { headers, httpVersion } = request.raw
  const isEndToEnd = endToEndTest(headers.connection)
  const isLeftOut = (name: string): boolean =>
    name === 'host' ||
    name === 'expect' ||
    name.startsWith(':') ||
    ABOUT_THE_CLIENT.test(name) ||
    // The password was meant for us.
    (name === 'authorization' && login !== undefined) ||
    (name === 'content-encoding' && hasDecodedBody(request))
  const fields: string[] = []
  for (const name in headers) {
    if (isEndToEnd(name) && !isLeftOut(name)) fields.push(name, String(headers[name]))
  }

  const { host } = hostOf(request)
  const length = declaredLength(request)
  fields.push('host', host === '' || wantsOwnName(rule.origin) ? rule.origin.host : host)
  fields.push(
    'x-forwarded-for',
    visit.clientAddress,
    'x-forwarded-proto',
    isSecure(request) ? 'https' : 'http',
  )
  fields.push('via', `${httpVersion} ${PSEUDONYM}`)
  if (host !== '') fields.push('x-forwarded-host', host)
  if (rule.basePath !== undefined && publicPrefix !== '') fields.push('x-forwarded-prefix', publicPrefix)
  if (login) fields.push('x-forwarded-user', Buffer.from(login.user).toString('latin1'))
  if (length) fields.push('content-length', String(length))
  return fields
}
