import { randomBytes } from 'node:crypto'
import type { Socket } from 'node:net'
import { demandLogin, type Passwords } from '../../lib/auth/index.js'
import {
  closeIfClientEnds,
  methodNotAllowed,
  sendErrorPage,
  toHttpError,
  tokensOf,
  whenResponseEnds,
} from '../../lib/http/index.js'
import { isTakenAsUpgrade } from '../../lib/platform/index.js'
import { type Outcome, reportCause, type Visit } from '../../lib/site/index.js'
import type { compileClientRules } from './clients.js'
import type { ConnectRequests } from './connect-requests.js'
import { tendDetached } from './detached-response.js'
import type { Dialer } from './dialer.js'
import { clientRefused, loopDetected } from './failures.js'
import { Forwarding } from './forward.js'
import { dropSiteHeaders } from './headers.js'
import type { Limits } from './options.js'
import { checkRelayable, forwardsLeft } from './outgoing-request.js'
import { type Endpoint, isAbsoluteForm, parseAbsoluteForm, parseAuthority } from './request-target.js'
import { Slots } from './slots.js'
import { hangUp } from './tunnel.js'

/** Ends a loop in which something rewrites the names in Via, or in which each turn meets another worker. */
const MAX_HOPS = 16

interface Parts {
  standingOf: ReturnType<typeof compileClientRules>
  passwords: Passwords | undefined
  dialer: Dialer
  connects: ConnectRequests
  limits: Limits
}

/** Takes a proxy request from the check of its client to its last byte. */
export class Relay {
  readonly #parts: Parts
  readonly #slots: Slots
  /** Our name in Via. It is random, so that two Meerkats in a row are no loop and the host's name stays private. */
  readonly #pseudonym = `meerkat-${randomBytes(4).toString('hex')}`

  constructor(parts: Parts) {
    this.#parts = parts
    this.#slots = new Slots(parts.limits)
  }

  /** The admit step. A request for the site itself passes without a promise. */
  take(visit: Visit): Promise<Outcome> | undefined {
    const { method, raw, originalUrl } = visit.request
    const isOurs = method === 'CONNECT' ? this.#parts.connects.has(raw) : isAbsoluteForm(originalUrl)
    return isOurs ? this.#answer(visit) : undefined
  }

  async #answer(visit: Visit): Promise<Outcome> {
    const { request, reply } = visit
    const ending = new AbortController()
    whenResponseEnds(reply, () => ending.abort())
    if (request.method !== 'CONNECT') closeIfClientEnds(reply)
    if (request.method !== 'CONNECT' && isTakenAsUpgrade(request.raw))
      tendDetached(reply.raw, request.raw.socket)
    dropSiteHeaders(reply)
    try {
      await this.#relay(visit, ending.signal)
    } catch (thrown) {
      if (ending.signal.aborted) return 'answered'
      // Not through the finish phase: the site's error pages and redirects would pose as the target's.
      const error = toHttpError(thrown)
      reportCause(visit, error)
      if (reply.sent || reply.raw.headersSent) reply.raw.destroy()
      else sendErrorPage(reply, error)
    }
    return 'answered'
  }

  async #relay(visit: Visit, ended: AbortSignal): Promise<void> {
    const { request, reply } = visit
    const isLocalClient = await this.#admitClient(visit)
    const hops = tokensOf(request.headers.via)
    if (hops.some((hop) => hop.includes(this.#pseudonym))) throw loopDetected()
    if (hops.length >= MAX_HOPS) throw loopDetected(`A request may pass ${MAX_HOPS} proxies.`)

    if (request.method === 'CONNECT') {
      const upstream = await this.#dial(visit, parseAuthority(request.originalUrl), isLocalClient, ended)
      this.#parts.connects.establish(reply.hijack().raw, upstream)
      return
    }
    checkRelayable(request.raw)
    const resource = parseAbsoluteForm(request.method, request.originalUrl)
    if (forwardsLeft(request.raw) === 0) {
      // An echo of the request would show its passwords to a script.
      if (request.method === 'TRACE') throw methodNotAllowed(undefined, { headers: { allow: 'OPTIONS' } })
      void reply.code(204).send()
      return
    }
    const upstream = await this.#dial(visit, resource, isLocalClient, ended)
    await new Forwarding(visit, resource, upstream, this.#pseudonym).run(this.#parts.limits, ended)
  }

  /** Throws the refusal, or says whether the client is on this machine. */
  async #admitClient({ request, note }: Visit): Promise<boolean> {
    const { standingOf, passwords } = this.#parts
    const standing = standingOf(request.raw.socket.remoteAddress, request.ips)
    note?.(`proxy client: ${standing}`)
    if (standing === 'refused') throw clientRefused()
    const refusal = passwords && (await demandLogin(request, [passwords], 'proxy'))
    if (refusal) throw refusal
    return standing === 'local'
  }

  async #dial(visit: Visit, endpoint: Endpoint, isLocalClient: boolean, ended: AbortSignal): Promise<Socket> {
    ended.throwIfAborted()
    ended.addEventListener('abort', this.#slots.take(visit.clientAddress))
    visit.note?.(`proxy target: ${endpoint.authority}`)
    const upstream = await this.#parts.dialer.dial(endpoint, isLocalClient, ended)
    ended.addEventListener('abort', () => hangUp(upstream))
    return upstream
  }
}
