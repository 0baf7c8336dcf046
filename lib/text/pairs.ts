import { inspect } from 'node:util'
import { ConfigError } from '../errors/index.js'

type Pair = readonly [key: string, value: string]

/** Keys and values in order: an object, a list of pairs or of `key=value`, or the classic `a=1,b=2`. */
export type Pairs = string | Readonly<Record<string, string | number>> | readonly (Pair | string)[]

function scalarText(value: unknown): string {
  if (typeof value === 'string') return value
  if (typeof value === 'number' || typeof value === 'boolean') return String(value)
  throw new ConfigError(`expected text, not ${inspect(value, { depth: 1, breakLength: Infinity })}`)
}

/** The items of a real list stay whole. Only the classic string is split at its commas. */
export function toList(value: unknown): string[] {
  const items = Array.isArray(value) ? value.map(scalarText) : scalarText(value).split(',')
  return items.map((item) => item.trim()).filter((item) => item !== '')
}

function splitPair(text: string): [string, string] {
  const at = text.indexOf('=')
  if (at < 1) throw new ConfigError(`"${text}" is not of the form key=value`)
  return [text.slice(0, at).trim(), text.slice(at + 1).trim()]
}

export function toPairs(value: unknown): [string, string][] {
  if (typeof value !== 'object' || value === null) return toList(value).map(splitPair)
  if (!Array.isArray(value)) {
    const entries: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value)
    return entries.map(([key, item]) => [scalarText(key), scalarText(item)])
  }
  return value.flatMap((item: unknown): [string, string][] => {
    if (Array.isArray(item) && item.length === 2) return [[scalarText(item[0]), scalarText(item[1])]]
    return typeof item === 'string' ? [splitPair(item)] : toPairs(item)
  })
}
