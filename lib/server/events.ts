import type { OutgoingHttpHeaders } from 'node:http'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { ConfigError, errorMessage } from '../errors/index.js'
import { replyOrDecline } from '../handlers/index.js'
import { connectionOf, forbidden, toHttpError, unauthorized, whenResponseEnds } from '../http/index.js'
import { sendHeadNow } from '../platform/index.js'
import { andThen, type Outcome, reportCause, runSteps, type Site, type Visit } from '../site/index.js'

/** Yours to fill. It lasts as long as the connection. */
export type ConnectionState = Record<string, unknown>

export interface EventContext {
  /** The decoded, canonical path. Decide on this, not on `request.url`. */
  path: string
  state: ConnectionState
}

type Listener<Result> = (
  request: FastifyRequest,
  reply: FastifyReply,
  context: EventContext,
) => Result | Promise<Result>

/** The events of Mongoose 5. */
export interface ServerEvents {
  /** Only `true` lets the request go on. Password files still apply. */
  auth: Listener<boolean>
  /** Sends a reply, or returns `'more'` to leave the response open for `poll`. Otherwise it has declined. */
  request: Listener<unknown>
  /** Writes to `reply.raw`. `'done'` ends the response. */
  poll: Listener<unknown>
  close: (state: ConnectionState) => unknown
}

export const DEFAULT_POLL_MS = 100

export class Events {
  readonly #site: Site
  readonly #states = new Map<object, ConnectionState>()
  readonly #polled = new Set<FastifyReply>()
  readonly #closeListeners: ServerEvents['close'][] = []
  #poll: { listener: ServerEvents['poll']; intervalMs: number } | undefined

  constructor(site: Site) {
    this.#site = site
    site.add('observe', 'connection-state', (visit) => void this.#stateOf(visit))
    // A stream that never ends would hold up the drain.
    site.scope.addHook('preClose', (done) => {
      for (const { raw } of this.#polled) raw.end()
      done()
    })
    site.scope.addHook('onClose', (_scope, done) => {
      for (const connection of this.#states.keys()) this.#close(connection)
      done()
    })
  }

  on<Name extends keyof ServerEvents>(name: Name, listener: ServerEvents[Name], intervalMs: number): void {
    if (typeof listener !== 'function') throw new ConfigError(`the listener for "${name}" must be a function`)
    if (!(intervalMs >= 1 && intervalMs < 2 ** 31))
      throw new ConfigError('intervalMs must be milliseconds from 1')
    const adders: { [Each in keyof ServerEvents]: (given: ServerEvents[Each]) => void } = {
      auth: (given) =>
        this.#site.add('authorize', 'auth-event', (visit, target) => {
          const asks = (visit.site?.aliases.pathsOf(target) ?? [target.path]).map(
            (path) => () => this.#authorize(given, visit, path),
          )
          return runSteps(asks, visit, target)
        }),
      request: (given) =>
        this.#site.add('handle', 'request-event', (visit, { path }) => this.#handle(given, visit, path)),
      poll: (given) => {
        if (this.#poll) throw new ConfigError('a server can have one listener for "poll"')
        this.#poll = { listener: given, intervalMs }
      },
      close: (given) => this.#closeListeners.push(given),
    }
    if (!Object.hasOwn(adders, name))
      throw new ConfigError(`there is no event "${name}"; the events are ${Object.keys(adders).join(', ')}`)
    adders[name](listener)
  }

  #authorize(listener: ServerEvents['auth'], visit: Visit, path: string): Outcome | Promise<Outcome> {
    const { request, reply } = visit
    const answer: unknown = listener(request, reply, { path, state: this.#stateOf(visit) })
    return andThen(answer, (isAllowed) => {
      if (isAllowed === true) return undefined
      if (isAllowed === reply || reply.sent) return 'answered'
      return reply.hasHeader('www-authenticate') ? unauthorized() : forbidden()
    })
  }

  #handle(listener: ServerEvents['request'], visit: Visit, path: string): Outcome | Promise<Outcome> {
    const context = { path, state: this.#stateOf(visit) }
    // A listener's stray value, as from `() => count++`, must not become the response.
    const call = (): unknown => listener(visit.request, visit.reply, context)
    return replyOrDecline(visit.reply, () =>
      andThen(call(), (result) =>
        result === 'more'
          ? this.#keepOpen(visit, context)
          : result === true || (result === visit.reply && result),
      ),
    )
  }

  #keepOpen(visit: Visit, context: EventContext): true {
    const { request, reply } = visit
    const { raw } = reply.hijack()
    if (!raw.headersSent)
      sendHeadNow(raw.writeHead(reply.statusCode, reply.getHeaders() as OutgoingHttpHeaders))
    if (request.method === 'HEAD') raw.end()
    let isPolling = false
    const poll = async (listener: ServerEvents['poll']): Promise<void> => {
      // A client that is behind skips frames, so memory stays flat.
      if (isPolling || raw.writableNeedDrain || raw.writableEnded) return
      isPolling = true
      const result = await listener(request, reply, context)
      isPolling = false
      if (result === 'done') raw.end()
    }
    const fail = (thrown: unknown): void => {
      reportCause(visit, toHttpError(thrown))
      raw.destroy()
    }
    const { listener, intervalMs } = this.#poll ?? {}
    const timer = listener && setInterval(() => void poll(listener).catch(fail), intervalMs)
    // A late write to a response that has ended must not take the process down.
    raw.on('error', () => undefined)
    this.#polled.add(reply)
    whenResponseEnds(reply, () => {
      clearInterval(timer)
      this.#polled.delete(reply)
    })
    return true
  }

  #stateOf({ request }: Visit): ConnectionState {
    const connection = connectionOf(request)
    const known = this.#states.get(connection)
    if (known) return known
    const state = {}
    this.#states.set(connection, state)
    // `inject` has a socket that never closes.
    const ends = 'destroy' in connection ? connection : request.raw
    if (connection.destroyed) setImmediate(() => this.#close(connection))
    else ends.once('close', () => this.#close(connection))
    return state
  }

  #close(connection: object): void {
    const state = this.#states.get(connection)
    if (!state || !this.#states.delete(connection)) return
    for (const listener of this.#closeListeners) {
      new Promise((resolve) => resolve(listener(state))).catch((error: unknown) =>
        this.#site.report(`close listener: ${errorMessage(error)}`),
      )
    }
  }
}
