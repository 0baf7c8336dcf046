import { ConfigError } from '../../lib/errors/index.js'
import { type ConfigWith, type OptionRows, pairs, yesNo } from '../../lib/options/index.js'
import { compileSubnets, compileUriPattern } from '../../lib/patterns/index.js'
import type { MountOptions } from '../../lib/site/index.js'
import type { Pairs } from '../../lib/text/index.js'

export interface ThrottleRule {
  text: string
  /** Bytes a second. 0 is unlimited. */
  rate: number
  applies: (address: string, path: string) => boolean
}

function parseRate(text: string): number {
  const [, amount, unit = ''] = /^(\d+\.?\d*|\.\d+) *([km]?)$/i.exec(text) ?? []
  const exact = Number(amount) * ({ k: 1024, m: 1024 ** 2 }[unit.toLowerCase()] ?? 1)
  if (!Number.isFinite(exact))
    throw new ConfigError('the rate must be bytes a second, such as 5000, 100k or 1.5m')
  if (exact > 0 && exact < 1) throw new ConfigError('the rate is below one byte a second')
  return Math.floor(exact)
}

function parseKey(key: string): ThrottleRule['applies'] {
  if (key === '*') return () => true
  if (/^([\d[:]|[\da-f]+:)/i.test(key)) return compileSubnets([key])
  const pattern = compileUriPattern(key)
  return (_address, path) => pattern.test(path)
}

export function parseThrottleRule(key: string, rate: string): ThrottleRule {
  const text = `${key}=${rate}`
  try {
    return { text, rate: parseRate(rate), applies: parseKey(key) }
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(`in "${text}", ${error.message}`) : error
  }
}

export interface ThrottleOptions extends MountOptions {
  /** Bytes a second by `*`, subnet or URI pattern, such as `'*=1m,/downloads/=100k'`. The last match wins. */
  rules: Pairs
  /** All connections from one address share a rule's rate. Default: false, each connection has it all. */
  perClient?: boolean
}

export const section = 'Access'

export const options = {
  throttle: {
    type: pairs('MATCH=RATE', (key, rate) => String(parseThrottleRule(key, rate).rate)),
    aliases: ['T'],
    help: 'Bytes a second for each connection, by *, subnet or URI pattern. 0 is unlimited, and the last match wins.',
  },
  throttle_per_client: {
    type: yesNo,
    default: 'no',
    help: 'All connections from one address share the rate.',
  },
} as const satisfies OptionRows

export function pluginOptions(config: ConfigWith<typeof options>): ThrottleOptions | false {
  return config.throttle !== undefined && { rules: config.throttle, perClient: config.throttle_per_client }
}
