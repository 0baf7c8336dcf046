import { ConfigError } from '../../errors/index.js'

export const NOT_A_MAP = 'expected a map of option names and values'

/** A key, its value, and the file and line of the key. */
export type Entry = [key: string, value: unknown, location: string]

const locations = new WeakMap<object, Map<string, string>>()

/** Nothing for a map that code has made. */
export function locationOfKey(map: object, key: string): string | undefined {
  return locations.get(map)?.get(key)
}

/** That of its first key. */
export function locationOfMap(map: object): string | undefined {
  return locations.get(map)?.values().next().value
}

/** A Map keeps the order of rules. An object would move a key such as 404 to the front. */
export function toMap(entries: readonly Entry[]): Map<string, unknown> {
  const map = new Map<string, unknown>()
  for (const [key, value, location] of entries) {
    if (map.has(key)) throw new ConfigError(`${location}: "${key}" is given twice`)
    map.set(key, value)
  }
  locations.set(map, new Map(entries.map(([key, , location]) => [key, location])))
  return map
}

const MAX_DEPTH = 32
/** A parser needs some hundred bytes for each. */
const MAX_TOKENS = 150_000

/** Call it for each token before the text is parsed, since a parser would use up the stack or the heap. */
export function checkExtent(file: string, depth: number, tokens: number): void {
  if (depth > MAX_DEPTH)
    throw new ConfigError(`${file}: lists and maps are nested too deeply: the depth may be ${MAX_DEPTH}`)
  if (tokens > MAX_TOKENS)
    throw new ConfigError(`${file}: a config may have ${MAX_TOKENS} names, values and marks`)
}
