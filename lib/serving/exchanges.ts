import { type Exchange, UNPARSED_REQUEST, whenResponseEnds } from '../http/index.js'
import { bodyBytesSent, countBodyBytes } from '../platform/index.js'
import type { Site } from '../site/index.js'

/** The status that nginx logs for a client that left before the answer. */
const CLIENT_LEFT = 499

/** Adds an `observe` step of this name, which calls back once for each request when it has ended. */
export function onEveryExchange(site: Site, name: string, callback: (exchange: Exchange) => void): void {
  // Nobody knows which subsite such a request was meant for.
  if (!site.parent) site.scope.server.on(UNPARSED_REQUEST, callback)
  site.add(
    'observe',
    name,
    (visit) => {
      visit.recording?.observers.push(callback)
      const { raw } = visit.reply
      const { socket } = visit.request.raw
      // A closed socket no longer knows its peer.
      const client = visit.clientAddress
      const startedAt = performance.now()
      let isFinished = false
      countBodyBytes(raw)
      raw.once('finish', () => (isFinished = !socket.destroyed))
      whenResponseEnds(visit.reply, () => {
        const status = raw.headersSent ? raw.statusCode : CLIENT_LEFT
        const { method, originalUrl: url, headers, host } = visit.request
        callback({
          request: { method, url, headers, httpVersion: visit.request.raw.httpVersion },
          host,
          user: visit.login?.user,
          client,
          status,
          bytes: bodyBytesSent(raw, isFinished),
          ms: performance.now() - startedAt,
        })
      })
    },
    { dependsOn: [] },
  )
}
