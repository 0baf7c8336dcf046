// Node's parser hands each request to `onIncoming`, which makes a response and tells the server. We may stand in between.
import {
  createServer,
  type IncomingMessage,
  type Server,
  type ServerOptions,
  type ServerResponse,
} from 'node:http'
import { Duplex } from 'node:stream'

interface Parser {
  incoming: IncomingMessage | null
  onIncoming: (request: IncomingMessage, keepsAlive: boolean) => number
}

const NOTHING_SPECIAL = 0

/** For a socket that a server has just taken. If `take` says true, it answers, and the server never hears of the request. */
export function interceptRequests(
  socket: Duplex,
  take: (request: IncomingMessage, keepsAlive: boolean) => boolean,
): void {
  const { parser } = socket as Duplex & { parser: Parser }
  const { onIncoming } = parser
  parser.onIncoming = (request, keepsAlive) => {
    if (!take(request, keepsAlive)) return onIncoming(request, keepsAlive)
    // Otherwise the parser would go on to end a stream that nobody reads.
    parser.incoming = null
    return NOTHING_SPECIAL
  }
}

/** The head as it went out, one character for each byte. */
export function sentHeadOf(response: ServerResponse): string {
  return (response as unknown as { _header: string })._header
}

/** Tries the two functions above on a connection in memory. */
export function canInterceptRequests(): boolean {
  const seen: unknown[] = []
  const connection = new Duplex({ read: () => undefined, write: (_chunk, _encoding, done) => done() })
  try {
    createServer((request, response) =>
      seen.push(request.url, sentHeadOf(response.writeHead(204)).slice(0, 12)),
    ).emit('connection', connection)
    interceptRequests(
      connection,
      ({ url, headers }, keepsAlive) => url === '/taken' && seen.push(headers.host, keepsAlive) > 0,
    )
    const requests = ['/taken', '/taken', '/passed'].map((path) => `GET ${path} HTTP/1.1\r\nHost: a\r\n\r\n`)
    connection.emit('data', Buffer.from(requests.join('')))
  } catch {
    return false
  } finally {
    connection.destroy()
  }
  return seen.join() === 'a,true,a,true,/passed,HTTP/1.1 204'
}

/** These are options of `createServer`, but ours exists before its config. Node reads them for each new connection. */
export function setParserOptions(
  server: Server,
  options: Pick<ServerOptions, 'maxHeaderSize' | 'insecureHTTPParser'>,
): void {
  Object.assign(server, options)
}
