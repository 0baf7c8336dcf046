import { inspect } from 'node:util'
import type { WebSocket, WebSocketServer } from 'ws'
import { forbidden, type HttpError, unavailable } from '../../lib/http/index.js'
import type { Upgrade } from '../../lib/serving/index.js'
import type { Outcome, Visit } from '../../lib/site/index.js'
import { checkOffer, createServerFor, shakeHands } from './handshake.js'
import { compileOrigins } from './origin.js'
import { catchListenerFailures, dropWhenBehind, dropWhenSilent, runGuarded } from './safeguards.js'
import type { Route } from './settings.js'

const GOING_AWAY = 1001
const INTERNAL_ERROR = 1011
/** How long a client has to answer the close frame at shutdown. */
const GOODBYE_MS = 2000

/** One handler and its open sockets. */
export class Endpoint {
  readonly uri: string
  readonly #route: Route
  readonly #server: WebSocketServer
  readonly #allowsOrigin: ReturnType<typeof compileOrigins>
  #isClosing = false

  constructor(route: Route) {
    this.uri = route.uri
    this.#route = route
    this.#server = createServerFor(route)
    this.#allowsOrigin = compileOrigins(route.allowOrigins)
  }

  accept(visit: Visit, upgrade: Upgrade): Outcome {
    const outcome = this.#refusal(visit) ?? shakeHands(this.#server, visit.reply, upgrade)
    if (outcome instanceof Error) return outcome
    void visit.reply.hijack()
    if (outcome) {
      upgrade.release()
      this.#open(visit, outcome, upgrade)
    }
    return 'answered'
  }

  async close(): Promise<void> {
    this.#isClosing = true
    const sockets = [...this.#server.clients]
    const closed = sockets.map((socket) => new Promise((resolve) => socket.once('close', resolve)))
    for (const socket of sockets) socket.close(GOING_AWAY, 'The server is stopping.')
    const deadline = setTimeout(() => sockets.forEach((socket) => socket.terminate()), GOODBYE_MS)
    await Promise.all(closed)
    clearTimeout(deadline)
  }

  #refusal({ request }: Visit): HttpError | undefined {
    if (!this.#allowsOrigin(request)) return forbidden('Pages of this origin may not open this WebSocket.')
    if (this.#isClosing || this.#server.clients.size >= this.#route.maxConnections)
      return unavailable(undefined, { headers: { 'retry-after': '5' } })
    return checkOffer(this.#route, request.raw)
  }

  #open(visit: Visit, socket: WebSocket, upgrade: Upgrade): void {
    const { handler, maxBufferedSize, pingIntervalMs } = this.#route
    const report = (reason: string): void => visit.report(`WebSocket closed: ${reason}`)
    const fail = (thrown: unknown): void => {
      report(inspect(thrown))
      socket.close(INTERNAL_ERROR)
    }
    // For a bad frame, `ws` has chosen the close code already.
    socket.on('error', ({ message }) => report(message))
    catchListenerFailures(socket, fail)
    dropWhenBehind(socket, maxBufferedSize, report)
    if (pingIntervalMs > 0) dropWhenSilent(socket, upgrade.socket, pingIntervalMs)
    runGuarded(() => handler(socket, visit.request), fail)
  }
}
