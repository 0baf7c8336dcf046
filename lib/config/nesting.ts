import { ConfigError } from '../site/errors.js'

export const NOT_A_MAP = 'expected a map of option names and values'

/** A Map keeps the order of rules. An object would move a key such as 404 to the front. */
export function toMap(
  entries: readonly (readonly [string, unknown, ...unknown[]])[],
  place: string,
): Map<string, unknown> {
  const map = new Map<string, unknown>()
  for (const [key, value] of entries) {
    if (map.has(key)) throw new ConfigError(`${place}: "${key}" is given twice`)
    map.set(key, value)
  }
  return map
}
