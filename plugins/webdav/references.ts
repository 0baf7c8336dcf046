import { badRequest, hostOf, outerPrefixOf, parseRequestUrl } from '../../lib/http/index.js'
import type { Target } from '../../lib/site/index.js'
import { otherServer } from './errors.js'
import { type Call, headerOf } from './share.js'

/** The scheme is not compared, and a port only if the client sent one: a proxy in front may change both. */
function isThisServer({ visit: { request } }: Call, reference: string): boolean {
  if (reference.startsWith('/')) return !reference.startsWith('//')
  const { hostname, port, protocol } = new URL(reference)
  const own = hostOf(request)
  const isSamePort = !own.port || own.port === Number(port || (protocol === 'https:' ? 443 : 80))
  return hostname === own.hostname.toLowerCase() && isSamePort
}

/** The canonical path of a URL in a header (RFC 4918, 8.3), or nothing if it lies outside this share. */
export function pathOfReference(call: Call, reference: string): string | undefined {
  const isUrl = reference.startsWith('/') || (/^https?:\/\//i.test(reference) && URL.canParse(reference))
  if (!isUrl || reference.includes('#'))
    throw badRequest('A URL in a header must be absolute, with no fragment.')
  const { path: whole, fault } = parseRequestUrl(reference)
  if (fault) throw fault
  const outer = outerPrefixOf(call.visit.request)
  if (!`${whole}/`.startsWith(`${outer}/`)) return undefined
  const path = whole.slice(outer.length) || '/'
  const { site } = call.share
  const isOurs =
    isThisServer(call, reference) &&
    site.mountIn(path) === site.mountIn(call.target.path) &&
    site.routes.owns(call.visit.request, path, 'PUT')
  return isOurs ? path : undefined
}

export function destinationPath(call: Call): string {
  const path = pathOfReference(call, headerOf(call.visit.request, 'destination') ?? '')
  if (path === undefined) throw otherServer()
  return path
}

/** A final slash is dropped, since a folder may replace a file and the other way round. */
export async function locateReference({ visit }: Call, path: string): Promise<Target> {
  const target = await visit.locate(path)
  if (target.root !== undefined) target.moveTo(target.root, target.name.replace(/\/$/, ''))
  return target
}
