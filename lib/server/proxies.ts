import type { IncomingMessage } from 'node:http'
import { headerIn, plainAddress, UNIX_CLIENT } from '../http/index.js'
import { compileSubnets } from '../patterns/index.js'
import type { Site, Visit } from '../site/index.js'

const FORWARDING_HEADERS = [
  'x-forwarded-for',
  'x-forwarded-host',
  'x-forwarded-proto',
  'forwarded',
  'x-real-ip',
]

/** Only Fastify works out the client and host of such a request, so its answer is never repeated. */
const isForwarded = (request: IncomingMessage): boolean =>
  FORWARDING_HEADERS.some((name) => headerIn(request, name) !== undefined)

/** Gives Fastify's `trustProxy`, and logs once if a trusted proxy names its clients in a header that is not read. */
export function trustProxies(
  site: Site,
  proxies: readonly string[],
): (address: string, hop: number) => boolean {
  const contains = compileSubnets(proxies.filter((each) => each !== UNIX_CLIENT))
  const isTrusted = (address: string | undefined, hop = 0): boolean =>
    address === UNIX_CLIENT ? hop === 0 && proxies.includes(address) : contains(plainAddress(address))
  let hasReported = false
  const observe = (visit: Visit): void => {
    if (isForwarded(visit.request.raw)) visit.recording?.discard()
    const { headers, socket } = visit.request.raw
    if (hasReported || headers['x-forwarded-for'] !== undefined) return
    const other = ['Forwarded', 'X-Real-IP'].find((name) => name.toLowerCase() in headers)
    if (other === undefined || !isTrusted(socket.remoteAddress)) return
    hasReported = true
    visit.report(
      `a trusted proxy sends ${other} and no X-Forwarded-For, so every client has the proxy's address`,
    )
  }
  site.add('observe', 'forwarded', observe, { dependsOn: [isForwarded] })
  return isTrusted
}
