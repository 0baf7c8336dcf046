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

function splitPair(text: string, form = 'key=value'): [string, string] {
  const at = text.indexOf('=')
  if (at < 1) throw new ConfigError(`"${text}" is not of the form ${form}`)
  return [text.slice(0, at).trim(), text.slice(at + 1).trim()]
}

/** Keys in order, with values of any kind. Text is one `key=value`, whatever commas it has. */
export function toRules(value: unknown, form?: string): [string, unknown][] {
  if (typeof value === 'string') return value.trim() === '' ? [] : [splitPair(value, form)]
  if (typeof value !== 'object' || value === null) return [splitPair(scalarText(value), form)]
  if (!Array.isArray(value)) {
    const entries: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value)
    return entries.map(([key, item]) => [scalarText(key), item])
  }
  return value.flatMap((item: unknown): [string, unknown][] =>
    Array.isArray(item) && item.length === 2 ? [[scalarText(item[0]), item[1]]] : toRules(item, form),
  )
}

export function toPairs(value: unknown): [string, string][] {
  const isText = typeof value !== 'object' || value === null
  return toRules(isText ? toList(value) : value).map(([key, item]) => [key, scalarText(item)])
}

/** For rules whose keys are paths, also from repeated flags. A comma starts another rule only where one follows. */
export function splitRules(given: unknown): unknown {
  const split = (item: unknown): unknown[] =>
    typeof item === 'string' ? item.split(/,\s*(?=\/[^=,]*=|$)/) : [item]
  if (Array.isArray(given)) return given.flatMap(split)
  return typeof given === 'string' ? split(given) : given
}
