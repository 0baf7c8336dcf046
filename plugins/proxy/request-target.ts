import { isIPv4, isIPv6 } from 'node:net'
import { badRequest } from '../../lib/http/index.js'
import { canonicalHostName, portNumber } from './config.js'
import { notRelayed } from './failures.js'

export interface Endpoint {
  /** A name in lower case, or an IP address without brackets. */
  host: string
  port: number
  /** The host and port as the client wrote them. */
  authority: string
}

export interface Resource extends Endpoint {
  /** The path and query, byte for byte: what they mean is for the target to say. */
  path: string
}

const SCHEME = /^([a-z][a-z\d+.-]*):\/\//i
const AUTHORITY = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d*))?$/i

/** The form in which a client addresses a proxy (RFC 9112, 3.2.2). */
export function isAbsoluteForm(requestTarget: string): boolean {
  return !requestTarget.startsWith('/') && SCHEME.test(requestTarget)
}

/** A user name, an IPv6 zone and escapes are refused: parsers disagree on which host they leave. */
export function parseAuthority(authority: string, defaultPort?: number): Endpoint {
  const [, bracketed, plain = '', portText] = AUTHORITY.exec(authority) ?? []
  const isHost =
    bracketed === undefined ? isIPv4(plain) || canonicalHostName(plain) !== undefined : isIPv6(bracketed)
  if (!isHost) throw badRequest('The target needs a host name or an IP address in its usual form.')
  const port = portText ? portNumber(portText) : defaultPort
  if (port === undefined) throw badRequest('The target needs a port from 1 to 65535.')
  return { host: (bracketed ?? plain).toLowerCase(), port, authority }
}

export function parseAbsoluteForm(method: string, requestTarget: string): Resource {
  const [start = '', scheme = ''] = SCHEME.exec(requestTarget) ?? []
  if (scheme.toLowerCase() !== 'http')
    throw notRelayed('This proxy forwards only http:// URLs. Use CONNECT for anything else.')
  const [, authority = '', rest = ''] = /^([^/?#]*)([^#]*)/.exec(requestTarget.slice(start.length)) ?? []
  const endpoint = parseAuthority(authority, 80)
  if (/[^\x21-\xff]/.test(rest)) throw badRequest('The path contains a space or a control character.')
  // RFC 9112, 3.2.4: with no path at all, OPTIONS asks about the server as a whole.
  if (rest === '' && method === 'OPTIONS') return { ...endpoint, path: '*' }
  return { ...endpoint, path: rest.startsWith('/') ? rest : `/${rest}` }
}
