import { type Duplex, Readable } from 'node:stream'
import { type Dispatcher, Pool } from 'undici'
import {
  bodyChunks,
  checkDeclaredLength,
  declaredLength,
  dryRunEnds,
  encodePath,
  hasUnknownCoding,
  httpError,
  type HttpError,
  outerPrefixOf,
  unavailable,
} from '../../lib/http/index.js'
import type { Upgrade } from '../../lib/serving/index.js'
import type { Outcome, Site, Target, Visit } from '../../lib/site/index.js'
import type { ProxyRule } from './config.js'
import { Exchange } from './exchange.js'
import { forwardedHeaders, forwardedPath, hasGoneRound } from './request.js'
import { returnedHeaders } from './response.js'
import { openTunnel } from './tunnel.js'

const CONNECT_TIMEOUT_MS = 10_000
/** Requests and WebSockets together. */
const MAX_OPEN = 4096
const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS'])

const proxyLoop = httpError('PROXY_LOOP', 508, 'The request goes round in a circle.')
const unknownCoding = httpError('UNKNOWN_CODING', 501, 'The only transfer coding known here is chunked.')

/** One rule, with its connections. */
export class BackEnd {
  readonly rule: ProxyRule
  readonly #site: Site
  readonly #pool: Pool
  readonly #maxBodySize: number
  readonly #tunnels = new Set<Duplex>()
  #requests = 0

  constructor(site: Site, rule: ProxyRule, timeoutMs: number, maxBodySize: number) {
    this.rule = rule
    this.#site = site
    this.#maxBodySize = maxBodySize
    this.#pool = new Pool(rule.origin, {
      connect: { socketPath: rule.socketPath, timeout: Math.min(timeoutMs, CONNECT_TIMEOUT_MS) },
      headersTimeout: timeoutMs,
      // An answer that has begun, such as a stream of events, lasts for as long as its client stays.
      bodyTimeout: 0,
    })
  }

  forward(visit: Visit, target: Target, upgrade: Upgrade | undefined): Outcome {
    const { request, reply } = visit
    const { rule } = this
    const path = forwardedPath(this.#site, rule, visit, target)
    visit.note?.(`reverse proxy: ${rule.prefix || '/'} to ${rule.target}, as ${path}`)
    if (this.#site.isDryRun) return dryRunEnds()
    const refusal = this.#refusal(visit)
    if (refusal) return refusal

    const publicPrefix = encodePath(outerPrefixOf(request) + this.#site.mountIn(target.path) + rule.prefix)
    const hasBody = declaredLength(request) !== 0
    const options: Dispatcher.DispatchOptions = {
      method: request.method,
      path,
      headers: forwardedHeaders(rule, visit, publicPrefix),
      body: hasBody ? Readable.from(bodyChunks(request, this.#maxBodySize), { objectMode: false }) : null,
      upgrade: upgrade && 'websocket',
    }
    this.#requests++
    new Exchange(visit, {
      name: rule.target,
      send: (handler) => void this.#pool.dispatch(options, handler),
      mayRepeat: !hasBody && SAFE_METHODS.has(request.method),
      mapHeaders: (headers) => returnedHeaders(rule, publicPrefix, visit, headers),
      tunnel: (headers, socket) => {
        this.#tunnels.add(socket.once('close', () => this.#tunnels.delete(socket)))
        openTunnel(reply, upgrade as Upgrade, headers, socket)
      },
      onEnd: () => this.#requests--,
    }).start()
    return 'answered'
  }

  closeTunnels(): void {
    for (const socket of this.#tunnels) socket.destroy()
  }

  close(): Promise<void> {
    return this.#pool.destroy()
  }

  #refusal(visit: Visit): HttpError | undefined {
    checkDeclaredLength(visit.request, this.#maxBodySize)
    if (hasUnknownCoding(visit.request)) return unknownCoding()
    if (hasGoneRound(visit))
      return proxyLoop(undefined, { cause: `${this.rule.target} leads back to this server` })
    if (this.#requests + this.#tunnels.size < MAX_OPEN) return undefined
    const cause = `${this.rule.target} has ${MAX_OPEN} open requests`
    return unavailable(undefined, { cause, headers: { 'retry-after': '1' } })
  }
}
