import { inspect } from 'node:util'
import { ConfigError } from '../../lib/errors/index.js'

const MIB = 1024 * 1024

const RANGES = {
  timeoutMs: { usual: 10_000, least: 1, most: 3_600_000 },
  // Both WebAssembly modules start with 16 MiB.
  maxMemory: { usual: 64 * MIB, least: 16 * MIB, most: 1024 * MIB },
  maxOutputSize: { usual: 16 * MIB, least: 1, most: 256 * MIB },
  maxBodySize: { usual: MIB, least: 0, most: 256 * MIB },
  threads: { usual: 4, least: 1, most: 256 },
  maxWaiting: { usual: 256, least: 0, most: 65_536 },
}

export type Limits = Record<keyof typeof RANGES, number>

export const LIMIT_NAMES = Object.keys(RANGES) as (keyof Limits)[]

export function checkLimits(given: Partial<Limits>): Limits {
  const checked = LIMIT_NAMES.map((name) => {
    const { usual, least, most } = RANGES[name]
    const value = given[name] ?? usual
    if (!Number.isInteger(value) || value < least || value > most)
      throw new ConfigError(`${name} must be a whole number from ${least} to ${most}, not ${inspect(value)}`)
    return [name, value]
  })
  return Object.fromEntries(checked) as Limits
}
