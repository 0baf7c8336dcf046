import type { IncomingHttpHeaders } from 'node:http'
import { addVary, compileMediaTypes, qualityOf } from '../../lib/http/index.js'
import type { Visit } from '../../lib/site/index.js'

const PAGE_DESTINATIONS = new Set(['document', 'iframe', 'frame', 'fencedframe'])

const typeOf = compileMediaTypes()

/** Whether a page can be what the client asks for. A missing script or API call that got one would fail obscurely. */
export function wantsPage({ request, reply, recording }: Visit, path: string): boolean {
  if (request.method !== 'GET' && request.method !== 'HEAD') return false
  addVary(reply, 'Accept')
  addVary(reply, 'Sec-Fetch-Dest')
  recording?.dependOn(({ headers }) => asksForPage(headers, path))
  return asksForPage(request.headers, path)
}

function asksForPage(
  { 'sec-fetch-dest': destination = 'empty', accept }: IncomingHttpHeaders,
  path: string,
): boolean {
  // `fetch` has no destination of its own, and is also used to load pages.
  if (destination !== 'empty') return PAGE_DESTINATIONS.has(destination.toLowerCase())
  if (qualityOf('text/html', accept) > 0) return true
  // Such as `application/json, */*`, which names what it wants first.
  if (accept && !/^\s*(\*|text)\/\*/.test(accept)) return false
  return typeOf(path)?.startsWith('text/html') ?? true
}
