import { ConfigError } from '../errors.js'
import { toList, toPairs } from '../pairs.js'

const HEADER_LINE = /^([\w!#$%&'*+.^`|~-]+): *([\t\x20-\x7e]*)$/
// A second opinion on these would break the framing of responses.
const FRAMING = /^(content-length|transfer-encoding|connection|upgrade|trailer)$/i

export function parseHeaderLine(line: string): [name: string, value: string] {
  const [, name, value = ''] = HEADER_LINE.exec(line) ?? []
  if (name === undefined)
    throw new ConfigError(`${JSON.stringify(line)} is not a header of the form "Name: value" in ASCII`)
  if (FRAMING.test(name)) throw new ConfigError(`"${line}": only the server may set ${name}`)
  return [name, value]
}

/** One line, a list of lines, or a map of names and values. A comma is part of a value. */
export function toHeaderLines(given: unknown): string[] {
  const lines = [given]
    .flat()
    .flatMap((item) =>
      typeof item === 'string' ? toList([item]) : toPairs(item).map((pair) => pair.join(': ')),
    )
  lines.forEach(parseHeaderLine)
  return lines
}

export function parseOrigin(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (text === '*') return text
  if (url?.host && /^\/?$/.test(url.pathname + url.search) && !text.includes('*'))
    return `${url.protocol}//${url.host}`
  throw new ConfigError(`"${text}" is neither * nor an origin such as https://app.example`)
}

export function parseToken(text: string): string {
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(text))
    throw new ConfigError(`"${text}" is not the name of a method or header`)
  return text
}
