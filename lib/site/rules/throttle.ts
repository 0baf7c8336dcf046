import { ConfigError } from '../errors.js'
import { compileUriPattern } from '../pattern.js'
import { compileSubnets } from './subnet.js'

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
