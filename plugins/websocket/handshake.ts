import type { IncomingMessage } from 'node:http'
import type { FastifyReply } from 'fastify'
import { type WebSocket, WebSocketServer } from 'ws'
import { badRequest, httpError, type HttpError } from '../../lib/http/index.js'
import type { Upgrade } from '../../lib/serving/index.js'
import { decodeIfUtf8 } from '../../lib/text/index.js'
import type { Route } from './settings.js'

const OWN_HEADER =
  /^(connection|upgrade|keep-alive|transfer-encoding|content-(length|type)|sec-websocket-.*)$/

const wrongVersion = httpError('WEBSOCKET_VERSION', 426, 'This server speaks version 13 of WebSocket.')

/** One for each handler, since its limits are the server's. */
export function createServerFor(route: Route): WebSocketServer {
  return new WebSocketServer({
    noServer: true,
    maxPayload: route.maxMessageSize,
    perMessageDeflate: false,
    handleProtocols: (offered) => chooseProtocol(route, [...offered]) ?? false,
  })
}

function chooseProtocol({ protocols }: Route, offered: readonly string[]): string | undefined {
  return protocols.length === 0 ? offered[0] : protocols.find((name) => offered.includes(name))
}

export function checkOffer(route: Route, { headers }: IncomingMessage): HttpError | undefined {
  // Drafts before 13 name their origin in another header, which would pass unchecked.
  if (headers['sec-websocket-version'] !== '13')
    return wrongVersion(undefined, { headers: { 'sec-websocket-version': '13', upgrade: 'websocket' } })
  const offered = headers['sec-websocket-protocol']?.split(',').map((name) => name.trim())
  if (offered && chooseProtocol(route, offered) === undefined)
    return badRequest(`Offer one of these subprotocols: ${route.protocols.join(', ')}.`)
  return undefined
}

/** What hooks and plugins have set, such as a cookie. Node checks each, and holds its own head back. */
function headerLines(reply: FastifyReply): string[] {
  const { raw } = reply
  for (const [name, value] of Object.entries(reply.getHeaders()))
    if (value !== undefined) raw.setHeader(name, value)
  raw.writeHead(101)
  return Object.entries(raw.getHeaders())
    .filter(([name]) => !OWN_HEADER.test(name))
    .flatMap(([name, values = []]) => [values].flat().map((value) => `${name}: ${value}`))
    .map(decodeIfUtf8)
    .map((line) => {
      // `ws` writes the head as UTF-8.
      if (typeof line !== 'string') throw new Error('a header of the handshake is not UTF-8')
      return line
    })
}

/** Sends the 101. It gives an error for a malformed handshake, and nothing if the client has left. */
export function shakeHands(
  server: WebSocketServer,
  reply: FastifyReply,
  { socket, head }: Upgrade,
): WebSocket | HttpError | undefined {
  let outcome: WebSocket | HttpError | undefined
  const onFault = ({ message }: Error): void => void (outcome = badRequest(`${message}.`))
  const onHeaders = (lines: string[]): void => void lines.push(...headerLines(reply))
  server.on('wsClientError', onFault).on('headers', onHeaders)
  try {
    // Without `verifyClient`, all of this happens before the call returns.
    server.handleUpgrade(reply.request.raw, socket, head, (opened) => (outcome = opened))
  } finally {
    server.off('wsClientError', onFault).off('headers', onHeaders)
  }
  return outcome
}
