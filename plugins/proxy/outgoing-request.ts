import { type ClientRequest, type IncomingMessage, request as httpRequest } from 'node:http'
import type { Socket } from 'node:net'
import { hasUnknownCoding, tokensOf } from '../../lib/http/index.js'
import { isTakenAsUpgrade, sendHeadNow } from '../../lib/platform/index.js'
import { notRelayed } from './failures.js'
import { relayedFields } from './headers.js'
import type { Resource } from './request-target.js'

const MAX_RESPONSE_HEAD_BYTES = 64 * 1024

function hasBody({ headers }: IncomingMessage): boolean {
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0
}

/** An offer of another protocol, such as h2c, is simply dropped: the request is good without it. */
export function checkRelayable(request: IncomingMessage): void {
  if (tokensOf(request.headers.upgrade).includes('websocket'))
    throw notRelayed('This proxy carries a WebSocket only in a tunnel. Use CONNECT.')
  if (isTakenAsUpgrade(request) && hasBody(request))
    throw notRelayed('This proxy cannot forward a body together with an Upgrade header.')
  if (hasUnknownCoding(request)) throw notRelayed('This proxy knows no transfer coding but chunked.')
}

/** RFC 9110, 7.6.2: only these two methods count their hops. */
export function forwardsLeft({ method, headers }: IncomingMessage): number | undefined {
  const text = String(headers['max-forwards'])
  return (method === 'OPTIONS' || method === 'TRACE') && /^\d{1,9}$/.test(text) ? Number(text) : undefined
}

/** Sends the request on over a connected socket, and streams its body after it. */
export function sendOn(
  incoming: IncomingMessage,
  { path, authority }: Resource,
  upstream: Socket,
  pseudonym: string,
): ClientRequest {
  const outgoing = httpRequest({
    method: incoming.method,
    path,
    // RFC 9112, 3.2.2: the URL counts, whatever the client's own Host says.
    headers: { Host: authority },
    createConnection: () => upstream,
    maxHeaderSize: MAX_RESPONSE_HEAD_BYTES,
    insecureHTTPParser: false,
  })
  // Our own server answers Expect, at the latest when the body is first read.
  for (const [name, value] of relayedFields(incoming, pseudonym))
    if (!/^(host|expect)$/i.test(name)) outgoing.appendHeader(name, value)
  const left = forwardsLeft(incoming)
  if (left !== undefined) outgoing.setHeader('Max-Forwards', left - 1)

  // The framing is what our parser went by, so no header can make the target see a second request.
  const { 'content-length': length, 'transfer-encoding': coding } = incoming.headers
  if (coding !== undefined) outgoing.setHeader('Transfer-Encoding', 'chunked')
  else if (length !== undefined) outgoing.setHeader('Content-Length', length)
  if (!hasBody(incoming)) return outgoing.end()

  sendHeadNow(outgoing)
  // If the target stops reading, the rest is discarded, so that the client gets to see the answer.
  outgoing.once('close', () => incoming.unpipe(outgoing).resume())
  return incoming.pipe(outgoing)
}
