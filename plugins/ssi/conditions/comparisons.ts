// What both syntaxes do with two values.
import { compilePcre } from '../../../lib/patterns/index.js'
import { hexOf } from '../encodings.js'
import { bytesOf, escapeClientText, type Text } from '../text.js'

export function compare<Value extends string | number>(operator: string, left: Value, right: Value): boolean {
  if (operator === '!=') return left !== right
  if (left === right) return operator.endsWith('=')
  return operator.startsWith(left < right ? '<' : '>')
}

/** The client's text in a pattern matches only itself. */
export function compilePattern(source: Text, flags = ''): RegExp {
  const literal = (bytes: string): string => bytes.replace(/./gs, (byte) => `\\x${hexOf(byte)}`)
  const pattern = compilePcre(escapeClientText(source, literal), `d${flags}`)
  if (!pattern) throw new Error('its pattern is malformed, or has a form that JavaScript lacks')
  return pattern
}

/** The match and its groups, or none. They are cut from the subject, so the client's text stays the client's. */
export function capturesOf(pattern: RegExp, subject: Text): (Text | undefined)[] {
  const ranges: ([number, number] | undefined)[] = pattern.exec(bytesOf(subject))?.indices ?? []
  return ranges.map((range) => range && subject.slice(...range))
}
