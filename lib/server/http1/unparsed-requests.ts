import { type ServerResponse, STATUS_CODES } from 'node:http'
import type { Socket } from 'node:net'
import { errorCode } from '../../errors/index.js'
import {
  badRequest,
  errorText,
  type Exchange,
  type HttpError,
  httpError,
  plainAddress,
  UNPARSED_REQUEST,
} from '../../http/index.js'
import type { Site } from '../../site/index.js'
import { logField } from '../../text/index.js'
import { headTooLarge } from '../http/request-head.js'

const REFUSALS: Partial<Record<string, () => HttpError>> = {
  HPE_HEADER_OVERFLOW: headTooLarge,
  ERR_HTTP_REQUEST_TIMEOUT: httpError('REQUEST_TIMEOUT', 408, 'The head of the request took too long.'),
}
/** Closing on unread bytes resets the connection, and the client would never see the answer. */
const LINGER_MS = 1000

const refused = new WeakSet<Socket>()

function send(site: Site, socket: Socket, refusal: HttpError, cause: string): void {
  const { statusCode: status } = refusal
  const body = errorText(refusal)
  const client = plainAddress(socket.remoteAddress)
  site.report(`[client ${logField(client)}] the request is refused with ${status}: ${cause}`)
  site.scope.server.emit(UNPARSED_REQUEST, { client, status, bytes: body.length } satisfies Exchange)
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}\r\nDate: ${new Date().toUTCString()}\r\nConnection: close`
  socket.end(
    `${head}\r\nContent-Type: text/plain; charset=utf-8\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
  )
  setTimeout(() => socket.destroy(), LINGER_MS).unref()
}

/** For what Node's parser refuses. `pending` is the latest response on the connection, if it is not finished. */
export function refuseUnparsed(
  site: Site,
  error: Error,
  socket: Socket,
  pending: ServerResponse | undefined,
): void {
  const code = errorCode(error) ?? ''
  const refusal = (REFUSALS[code] ?? (code.startsWith('HPE_') ? badRequest : undefined))?.()
  // The last is a client that left in the middle of a request.
  if (!refusal || code === 'HPE_INVALID_EOF_STATE') {
    socket.destroy()
    return
  }
  // The parser repeats itself for all that follows.
  if (refused.has(socket)) return
  refused.add(socket)
  const answer = (): void => {
    if (socket.writable) send(site, socket, refusal, error.message)
  }
  // The requests before it are sound, and get their answers first.
  if (pending?.req.complete) pending.once('close', answer)
  else if (pending && (pending.headersSent || !pending.socket)) socket.destroy()
  else if (socket.writable) answer()
  else socket.destroySoon()
}
