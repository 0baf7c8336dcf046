import { existsSync, statSync } from 'node:fs'
import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { inspect } from 'node:util'
import { existingPasswordFile } from '../auth/index.js'
import { ConfigError } from '../errors/index.js'
import { compilePattern, compileUriPattern } from '../patterns/index.js'
import { type Pairs, toList, toPairs } from '../text/index.js'

/** A list is a module of the user's, which must export a function under one of those names. */
export type FileRole = 'passwords' | 'log' | 'other' | readonly string[]

/** Reading is idempotent: a loaded config can be changed and passed in again. */
export interface ValueType<Input, Value> {
  /** What stands for the value in `--help`. */
  label: string
  /** For the JSON Schema. */
  schema: object
  /** Relative paths start at `base`. Throws a ConfigError that names the cause. */
  read(raw: unknown, base: string): Value
  /** Set if the value names files. They are all secrets. */
  files?: { role: FileRole; of(value: NonNullable<Value>): string[] }
  /** Set if the value may hold a password. It gives a form that may be shown. */
  masked?(value: NonNullable<Value>): string
  /** Carries the type that code may pass. */
  input?: Input
}

export type List = string | readonly string[]

const TEXT = { type: ['string', 'number'] }
export const LIST_SCHEMA = { type: ['string', 'array'], items: TEXT }
export const PAIRS_SCHEMA = {
  type: ['string', 'array', 'object'],
  items: { type: ['string', 'array', 'object'] },
  additionalProperties: TEXT,
}

export function textOf(raw: unknown): string {
  if (typeof raw === 'string' || typeof raw === 'number') return String(raw)
  throw new ConfigError(`expected one value, not ${inspect(raw, { depth: 0, breakLength: Infinity })}`)
}

export function pathOf(raw: unknown, base: string): string {
  const given = raw instanceof URL ? fileURLToPath(raw) : textOf(raw)
  if (given.trim() === '') throw new ConfigError('the path is empty')
  return resolve(base, given)
}

export function checked<Input, Value>(
  label: string,
  schema: object,
  read: (raw: unknown, base: string) => Value,
): ValueType<Input, Value> {
  return { label, schema, read }
}

export function text(
  label: string,
  check: (text: string) => string = (same) => same,
): ValueType<string, string> {
  return { label, schema: TEXT, read: (raw) => check(textOf(raw)) }
}

export const yesNo: ValueType<boolean | 'yes' | 'no', boolean> = {
  label: 'yes|no',
  schema: { enum: [true, false, 'yes', 'no'] },
  read(raw) {
    const word = typeof raw === 'boolean' ? String(raw) : textOf(raw).trim()
    if (/^(yes|true|on|1)$/i.test(word)) return true
    if (/^(no|false|off|0)$/i.test(word)) return false
    throw new ConfigError(`"${word}" is neither yes nor no`)
  },
}

export function oneOf<const Word extends string>(...words: Word[]): ValueType<Word, Word> {
  return {
    label: words.join('|'),
    schema: { enum: words },
    read(raw) {
      const word = words.find((candidate) => candidate === textOf(raw).trim().toLowerCase())
      if (!word) throw new ConfigError(`"${textOf(raw)}" is not one of ${words.join(', ')}`)
      return word
    },
  }
}

/** The upper limit is that of Node's timers. */
export function wholeNumber(
  label: string,
  min: number,
  max = 2 ** 31 - 1,
): ValueType<number | string, number> {
  return {
    label,
    schema: { type: ['integer', 'string'], minimum: min, maximum: max, pattern: '^[0-9]*$' },
    read(raw) {
      const digits = textOf(raw).trim()
      if (/^\d+(\.0+)?$/.test(digits) && Number(digits) >= min && Number(digits) <= max) return Number(digits)
      throw new ConfigError(`"${digits}" is not a whole number from ${min} to ${max}`)
    },
  }
}

export const byteSize: ValueType<number | string, number> = {
  label: 'SIZE',
  schema: { type: ['integer', 'string'], minimum: 0 },
  read(raw) {
    const [, amount, unit = ''] =
      /^\s*(\d+|\d*\.\d+(?= *[kmgt])) *(?:([kmgt])i?)?b?\s*$/i.exec(textOf(raw)) ?? []
    const bytes = Math.floor(
      Number(amount) * 1024 ** (unit === '' ? 0 : 'kmgt'.indexOf(unit.toLowerCase()) + 1),
    )
    if (!Number.isSafeInteger(bytes))
      throw new ConfigError(`"${textOf(raw)}" is not a size such as 4096, 512k, 64m or 1g`)
    return bytes
  },
}

/** `check` may refuse the absolute path, or give the form in which to keep it. */
export function path(
  label: string,
  check: (path: string) => string = (same) => same,
): ValueType<string | URL, string> {
  return { label, schema: { type: 'string' }, read: (raw, base) => check(pathOf(raw, base)) }
}

export function file(role: FileRole, check?: (path: string) => string): ValueType<string | URL, string> {
  return {
    ...path(typeof role === 'string' ? 'FILE' : 'MODULE', check),
    files: { role, of: (value) => [value] },
  }
}

export const passwordFile = file('passwords', existingPasswordFile)

export function existingModule(path: string): string {
  if (!existsSync(path) || !statSync(path).isFile())
    throw new ConfigError(`there is no module "${path}"; it must be a file of yours, not a package`)
  return path
}

export function keptIfValid(check: (text: string) => unknown): (text: string) => string {
  return (given) => {
    check(given)
    return given
  }
}

/** An empty value turns the option off, so that a flag can undo a line of the file. */
export function orNothing<Input, Value>(type: ValueType<Input, Value>): ValueType<Input, Value | undefined> {
  return {
    ...type,
    read: (raw, base) => (raw === '' ? undefined : type.read(raw, base)),
  }
}

export function list<Item>(
  label: string,
  readItem: (item: string, base: string) => Item,
): ValueType<List, Item[]> {
  return {
    label: `${label},...`,
    schema: LIST_SCHEMA,
    read: (raw, base) => toList(raw).map((item) => readItem(item, base)),
  }
}

export function pairs(
  label: string,
  readValue: (key: string, value: string, base: string) => string,
): ValueType<Pairs, [string, string][]> {
  return {
    label: `${label},...`,
    schema: PAIRS_SCHEMA,
    read: (raw, base) => toPairs(raw).map(([key, value]) => [key, readValue(key, value, base)]),
  }
}

/** A comma is an ordinary character, so a list written with commas would silently match less than was meant. */
function checkPattern(source: string): string {
  if (!/^glob:/i.test(source) && /\$\s*,|,\s*\*/.test(source))
    throw new ConfigError(`"${source}" has a comma between patterns: join them with |`)
  return compilePattern(source).source
}

/** The classic string is one pattern with `|` in it. */
export const patterns: ValueType<List, string[]> = {
  label: 'PATTERN',
  schema: LIST_SCHEMA,
  read: (raw) => toList([raw].flat()).map(checkPattern),
}

/** Patterns of URL paths. None has a comma before a slash, unless it was meant as a list. */
export const uriPatterns: ValueType<List, string[]> = {
  ...patterns,
  read: (raw, base) =>
    patterns.read(raw, base).map((source) => {
      if (/^[^{]*,\s*\//.test(source))
        throw new ConfigError(`"${source}" has a comma between patterns: join them with |`)
      if (/^(?!glob:)(.*\|\s*)?\*[^*/|]/i.test(source))
        throw new ConfigError(`"${source}" matches no path, since * stops at a slash: write **, as in **.js$`)
      return compileUriPattern(source).source
    }),
}
