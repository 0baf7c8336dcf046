// The values in an expression of Apache 2.4: strings, numbers, variables and functions.
import { percentDecode } from '../encodings.js'
import { formatTime } from '../formats.js'
import type { Scope } from '../scope.js'
import { bytesOf, join, type Text, transform } from '../text.js'
import type { Reader } from './reader.js'

export type Word = (scope: Scope) => Text
type Lookup = (scope: Scope, argument: Text) => Text | undefined

const STRING = /^(["'])((?:\\.|(?!\1)[^\\])*)\1/s
const REFERENCE = /^(?:%\{[^}]*\}|\$\d)/
const SPECIAL_IN_STRING = /(\\.|%\{[^}]*\}?|\$\d)/s
const ESCAPES: Partial<Record<string, string>> = { n: '\n', r: '\r', t: '\t' }

const AS_IN_CGI =
  /^(HTTPS|HTTP_\w+|AUTH_TYPE|DOCUMENT_(ROOT|URI)|REMOTE_(ADDR|PORT|USER)|REQUEST_(METHOD|SCHEME)|SCRIPT_FILENAME|SERVER_(NAME|PORT|PROTOCOL|SOFTWARE))$/
/** Unlike `$REQUEST_URI`, `%{REQUEST_URI}` has no query. */
const RENAMED: Partial<Record<string, string>> = {
  REQUEST_URI: 'DOCUMENT_URI',
  REQUEST_FILENAME: 'SCRIPT_FILENAME',
  REMOTE_HOST: 'REMOTE_ADDR',
}
const TIMES: Partial<Record<string, string>> = {
  TIME: '%Y%m%d%H%M%S',
  TIME_YEAR: '%Y',
  TIME_MON: '%m',
  TIME_DAY: '%d',
  TIME_HOUR: '%H',
  TIME_MIN: '%M',
  TIME_SEC: '%S',
  TIME_WDAY: '%w',
}

const variable: Lookup = (scope, name) => scope.variables.get(bytesOf(name))
const header: Lookup = (scope, name) =>
  scope.variables.ofRequest(`HTTP_${bytesOf(name).replaceAll('-', '_')}`)
const changing =
  (pattern: RegExp, change: (part: string) => string): Lookup =>
  (_, text) =>
    transform(text, (bytes) => bytes.replace(pattern, change))

const FUNCTIONS = new Map<string, Lookup>([
  ['v', variable],
  ['env', variable],
  ['reqenv', variable],
  ['req', header],
  ['req_novary', header],
  ['http', header],
  ['tolower', changing(/[A-Z]+/g, (letters) => letters.toLowerCase())],
  ['toupper', changing(/[a-z]+/g, (letters) => letters.toUpperCase())],
  ['unescape', changing(/%(?!2f)[\da-f]{2}/gi, percentDecode)],
])

function call(name: string, argument: Word): Word {
  const lookup = FUNCTIONS.get(name.toLowerCase())
  if (!lookup) throw new Error(`the function "${name}" is not known`)
  return (scope) => lookup(scope, argument(scope)) ?? ''
}

/** `$1`, `%{NAME}` or `%{function:argument}`. */
function reference(written: string): Word {
  if (written.startsWith('$')) return (scope) => scope.get(written.slice(1)) ?? ''
  const [, name = '', argument] = /^%\{(\w+)(?::(.*))?\}$/.exec(written) ?? []
  if (argument !== undefined) return call(name, () => argument)
  const key = RENAMED[name.toUpperCase()] ?? name.toUpperCase()
  const format = TIMES[key]
  if (format !== undefined) return () => formatTime(format, new Date())
  if (key === 'QUERY_STRING') return (scope) => scope.query ?? scope.variables.ofRequest(key) ?? ''
  if (!AS_IN_CGI.test(key)) throw new Error(`${written} is not known; v('NAME') reads a variable of the page`)
  return (scope) => scope.variables.ofRequest(key) ?? ''
}

function joined(words: readonly Word[]): Word {
  return (scope) => join(words.map((word) => word(scope)))
}

function partOfString(part: string, index: number): Word {
  if (index % 2 === 0) return () => part
  return part.startsWith('\\') ? () => ESCAPES[part.slice(1)] ?? part.slice(1) : reference(part)
}

function readAtom(reader: Reader): Word {
  const digits = reader.take(/^-?\d+/)?.[0]
  if (digits !== undefined) return () => digits
  const quoted = reader.take(STRING)?.[2]
  if (quoted !== undefined) return joined(quoted.split(SPECIAL_IN_STRING).map(partOfString))
  const name = reader.take(/^\w+(?=\s*\()/)?.[0]
  return name ? call(name, reader.inParentheses(readWord)) : reference(reader.expect(REFERENCE)[0])
}

export function readWord(reader: Reader): Word {
  const atoms = [readAtom(reader)]
  while (reader.take(/^\./)) atoms.push(readAtom(reader))
  return joined(atoms)
}
