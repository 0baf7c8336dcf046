import { lookup as systemLookup } from 'node:dns/promises'
import { once } from 'node:events'
import { isIP, type Socket } from 'node:net'
import { networkInterfaces } from 'node:os'
import { ConfigError, errorCode } from '../../lib/errors/index.js'
import type { HttpError } from '../../lib/http/index.js'
import { parseAddress } from '../../lib/patterns/index.js'
import { toList } from '../../lib/text/index.js'
import { parseProxyAllowance, type ProxyAllowance, type ProxyOptions } from './config.js'
import { reasonOf, targetFailed, targetRefused, targetTimedOut } from './failures.js'
import { firstConnection } from './first-connection.js'
import type { Endpoint } from './request-target.js'
import { type Circumstances, objectionTo } from './target-rules.js'

const MAX_ATTEMPTS = 8

async function lookUpInSystem(hostname: string): Promise<string[]> {
  return (await systemLookup(hostname, { all: true })).map(({ address }) => address)
}

/** Read each time, because interfaces come and go. */
function ownAddresses(): string[] {
  return Object.values(networkInterfaces()).flatMap((list = []) => list.map(({ address }) => address))
}

/** A long list of one family must not crowd out the other (RFC 8305, 4). */
export function alternateFamilies(addresses: readonly string[]): string[] {
  const preferred = addresses.filter((address) => isIP(address) === isIP(addresses[0] ?? ''))
  const others = addresses.filter((address) => !preferred.includes(address))
  return addresses.flatMap((_, at) => [preferred[at], others[at]]).filter((address) => address !== undefined)
}

function refusal({ authority }: Endpoint, objection: string): HttpError {
  const message = `This proxy does not connect to ${authority}: it is ${objection}.`
  return targetRefused(message, { cause: `proxy: refused ${authority}: it is ${objection}` })
}

/** Resolves a name once, judges the addresses, and connects to the very ones that it judged. */
export class Dialer {
  readonly #allowances: readonly ProxyAllowance[]
  readonly #lookup: NonNullable<ProxyOptions['lookup']>
  readonly #timeoutMs: number

  constructor({ allow = [], lookup = lookUpInSystem }: ProxyOptions, timeoutMs: number) {
    if (typeof lookup !== 'function') throw new ConfigError('lookup must be a function')
    this.#allowances = toList(allow).map(parseProxyAllowance)
    this.#lookup = lookup
    this.#timeoutMs = timeoutMs
  }

  async dial(endpoint: Endpoint, isLocalClient: boolean, ended: AbortSignal): Promise<Socket> {
    const attempt = new AbortController()
    ended.addEventListener('abort', () => attempt.abort(ended.reason))
    const deadline = setTimeout(() => {
      attempt.abort(targetTimedOut(`No connection to ${endpoint.authority} within ${this.#timeoutMs} ms.`))
    }, this.#timeoutMs)
    try {
      const circumstances: Circumstances = {
        ...endpoint,
        isLocalClient,
        ownAddresses: isLocalClient ? [] : ownAddresses(),
        allowances: this.#allowances,
      }
      // A look-up cannot be cancelled, only left behind.
      const resolved = await Promise.race([
        this.#resolve(endpoint),
        once(attempt.signal, 'abort').then(() => []),
      ])
      attempt.signal.throwIfAborted()
      return await connectIfAllowed(endpoint, resolved, circumstances, attempt.signal)
    } finally {
      clearTimeout(deadline)
    }
  }

  async #resolve({ host }: Endpoint): Promise<string[]> {
    let found: readonly string[]
    try {
      found = isIP(host) === 0 ? await this.#lookup(host) : [host]
    } catch (error) {
      throw targetFailed(`Cannot look up ${host}: ${reasonOf(error)}.`)
    }
    // From here on there is one spelling, for the rules and for the system alike.
    const addresses = found.flatMap((text) => parseAddress(text)?.toString() ?? [])
    if (addresses.length === 0) throw targetFailed(`Cannot look up ${host}: it has no address.`)
    return [...new Set(addresses)]
  }
}

async function connectIfAllowed(
  endpoint: Endpoint,
  resolved: readonly string[],
  circumstances: Circumstances,
  signal: AbortSignal,
): Promise<Socket> {
  const objections = resolved.map((address) => objectionTo(address, circumstances))
  const allowed = resolved.filter((_, at) => objections[at] === undefined)
  if (allowed.length === 0) throw refusal(endpoint, objections[0] ?? '')
  const candidates = alternateFamilies(allowed).slice(0, MAX_ATTEMPTS)
  const socket = await firstConnection(candidates, endpoint.port, signal).catch((error: unknown) => {
    signal.throwIfAborted()
    const failure = errorCode(error) === 'ETIMEDOUT' ? targetTimedOut : targetFailed
    throw failure(`Cannot connect to ${endpoint.authority}: ${reasonOf(error)}.`)
  })
  // An interface without a carrier is not listed, yet its address still leads here. Both ends then have it.
  const { remoteAddress, localAddress = '' } = socket
  const late = remoteAddress && objectionTo(remoteAddress, { ...circumstances, ownAddresses: [localAddress] })
  if (!late) return socket
  socket.destroy()
  throw refusal(endpoint, late)
}
