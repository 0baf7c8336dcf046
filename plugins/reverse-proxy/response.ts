// What the client is sent.
import type { IncomingHttpHeaders } from 'node:http'
import { endToEndTest, hostOf } from '../../lib/http/index.js'
import type { Visit } from '../../lib/site/index.js'
import type { HeaderField } from '../../lib/text/index.js'
import type { ProxyRule } from './config.js'

const ABSOLUTE_URL = /^((?:https?:)?\/\/[^/?#]*)(.*)$/is

/** The client's path for one of the back end's. Nothing if it lies outside the part that we pass on. */
function publicPath({ basePath }: ProxyRule, publicPrefix: string, path: string): string | undefined {
  if (basePath === undefined) return path
  const rest = path.slice(basePath.length)
  return path.startsWith(basePath) && /^([/?#]|$)/.test(rest) ? publicPrefix + rest : undefined
}

/** `clientHost` is the Host that the client used, which the back end may have been given. */
export function mapLocation(
  rule: ProxyRule,
  publicPrefix: string,
  clientHost: string,
  location: string,
): string {
  const [, origin, rest = location] = ABSOLUTE_URL.exec(location) ?? []
  if (origin === undefined && !location.startsWith('/')) return location
  if (origin !== undefined) {
    const url = URL.canParse(origin, rule.origin.href) ? new URL(origin, rule.origin) : undefined
    // Another scheme at the client's own host is a real redirect, such as one to HTTPS.
    const isAtClientHost = url?.host === clientHost.toLowerCase() && url.protocol === rule.origin.protocol
    if (url?.origin !== rule.origin.origin && !isAtClientHost) return location
  }
  const path = publicPath(rule, publicPrefix, rest)
  // Two slashes in front would name a host.
  return path === undefined ? location : path.replace(/^[/\\]*/, '/')
}

function mapCookie(rule: ProxyRule, publicPrefix: string, cookie: string): string {
  return cookie.replace(/(;\s*path=)([^;]*)/i, (attribute, name: string, path: string) => {
    const mapped = path === '/' ? undefined : publicPath(rule, publicPrefix, path)
    return mapped === undefined ? attribute : name + (mapped || '/')
  })
}

export function returnedHeaders(
  rule: ProxyRule,
  publicPrefix: string,
  { request }: Visit,
  headers: IncomingHttpHeaders,
): HeaderField[] {
  const isEndToEnd = endToEndTest(headers.connection?.toString())
  const fields: HeaderField[] = []
  for (const name in headers) {
    // The body goes on unchanged, so its length holds.
    if (!isEndToEnd(name) && name !== 'content-length') continue
    const given = headers[name] ?? []
    for (const value of typeof given === 'string' ? [given] : given) {
      if (name === 'location' || name === 'content-location')
        fields.push([name, mapLocation(rule, publicPrefix, hostOf(request).host, value)])
      else fields.push([name, name === 'set-cookie' ? mapCookie(rule, publicPrefix, value) : value])
    }
  }
  return fields
}
