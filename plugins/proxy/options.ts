import { inspect } from 'node:util'
import { DIGEST_OPTION_NAMES } from '../../lib/auth/index.js'
import { ConfigError } from '../../lib/errors/index.js'
import type { ProxyOptions } from './config.js'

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
