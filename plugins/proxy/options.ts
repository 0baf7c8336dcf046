import { inspect } from 'node:util'
import { DIGEST_OPTION_NAMES, type DigestOptions } from '../../lib/auth/digest-passwords.js'
import { ConfigError } from '../../lib/site/errors.js'
import type { MountOptions } from '../../lib/site/settings.js'

export interface ProxyOptions extends MountOptions, DigestOptions {
  /** Who may use the proxy, as ACL rules. Default: loopback clients, or with `authFile` all who log in. */
  clients?: string | readonly string[]
  /** An `htdigest` file. With it, every client must log in. */
  authFile?: string
  /** Closed targets to open, such as `['wiki.lan', '10.0.0.0/8:443']`. Default: none. */
  allow?: string | readonly string[]
  /** Gives the IP addresses of a host name. Default: the system's resolver. */
  lookup?: (hostname: string) => readonly string[] | Promise<readonly string[]>
  /** For the look-up and the connection together. Default: 10,000. */
  connectTimeoutMs?: number
  /** The longest silence before the head of a response. Default: 120,000. */
  responseTimeoutMs?: number
  /** The longest silence in a tunnel, or in the body of a response. Default: 600,000. */
  idleTimeoutMs?: number
  /** Requests and tunnels in progress. Default: 1,024. */
  maxConnections?: number
  /** The same for one client address. Default: 256. */
  maxConnectionsPerClient?: number
}

const DEFAULT_LIMITS = {
  connectTimeoutMs: 10_000,
  responseTimeoutMs: 120_000,
  idleTimeoutMs: 600_000,
  maxConnections: 1024,
  maxConnectionsPerClient: 256,
}

export type Limits = typeof DEFAULT_LIMITS

const LIMIT_NAMES = Object.keys(DEFAULT_LIMITS) as (keyof Limits)[]
/** A timer that is set any longer fires at once. */
const MAX_LIMIT = 2 ** 31 - 1

export const OPTION_NAMES = [
  'clients',
  'authFile',
  'allow',
  'lookup',
  ...DIGEST_OPTION_NAMES,
  ...LIMIT_NAMES,
] as const

export function limitsOf(options: ProxyOptions): Limits {
  const limits = { ...DEFAULT_LIMITS }
  for (const name of LIMIT_NAMES) {
    const value = options[name] ?? limits[name]
    if (!Number.isInteger(value) || value < 1 || value > MAX_LIMIT)
      throw new ConfigError(`${name} must be a whole number from 1 to ${MAX_LIMIT}, not ${inspect(value)}`)
    limits[name] = value
  }
  return limits
}
