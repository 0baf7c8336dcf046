/** Its strings have one character for each byte, so a page may be in any encoding that extends ASCII. */
export interface Directive {
  /** In lower case. */
  name: string
  /** None if the directive is malformed. A value with no name, as in `include "a.html"`, has an empty one. */
  attributes: [name: string, value: string][]
  text: string
}

const OPENER = Buffer.from('<!--#')
const MAX_DIRECTIVE_BYTES = 8 * 1024
const NAME = /^<!--#\s*([a-z]*)/i
const END = /\s*(?:--)?>/y
const ATTRIBUTE_NAME = /\s*(?:([a-z]+)\s*=\s*)?/iy
// The second form lets a value end in a backslash, as a Windows folder does.
const QUOTED = /(["'`])(?:((?:\\.|(?!\1)[^\\])*)|(.*?))\1/sy
// `\s` would also take the byte A0, with which UTF-8 ends letters such as "à".
const BARE = /(?:(?!-->)[^ \t\r\n"'`>])+/y

function parseDirective(window: string): Directive | undefined {
  const [start = '', name = ''] = NAME.exec(window) ?? []
  let at = start.length
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at
    const match = pattern.exec(window)
    if (match) at = pattern.lastIndex
    return match
  }
  const attributes: Directive['attributes'] = []
  while (!take(END)) {
    const key = take(ATTRIBUTE_NAME)?.[1]?.toLowerCase() ?? ''
    const [, quote, escaped, plain] = take(QUOTED) ?? []
    const quoted = escaped?.replace(/\\(.)/gs, (all, next: string) => (next === quote ? next : all)) ?? plain
    const value = quoted ?? (key === '' ? undefined : take(BARE)?.[0])
    if (value === undefined) return undefined
    attributes.push([key, value])
  }
  return { name: name.toLowerCase(), attributes, text: window.slice(0, at) }
}

/** Just past the first `>` outside double quotes, or 0. */
function endOutsideQuotes(window: string): number {
  let isQuoted = false
  for (let at = 0; at < window.length; at++) {
    if (window[at] === '"') isQuoted = !isQuoted
    else if (window[at] === '>' && !isQuoted) return at + 1
  }
  return 0
}

/** The directive at the start of the window. One that has no end there is text. */
function readDirective(window: string): Directive | undefined {
  const wellFormed = parseDirective(window)
  if (wellFormed) return wellFormed
  const [start = '', written = ''] = NAME.exec(window) ?? []
  const name = written.toLowerCase()
  // With a quote left open it ends at the first `>`, as in Mongoose. It never swallows the next directive.
  const [own = ''] = window.split(/(?=<!--#)/, 1)
  const text = own.slice(0, endOutsideQuotes(own) || own.indexOf('>') + 1)
  if (text !== '') return parseDirective(text) ?? { name, attributes: [], text }
  // As text, a condition would show the branch that it guards.
  return name === 'if' || name === 'elif' ? { name, attributes: [], text: start } : undefined
}

/** How many bytes at the end could be the start of an opener. */
function partialOpener(bytes: Buffer): number {
  for (let length = Math.min(OPENER.length - 1, bytes.length); length > 0; length--) {
    if (bytes.subarray(-length).equals(OPENER.subarray(0, length))) return length
  }
  return 0
}

/** Yields what is certain, and returns the bytes whose meaning depends on the next read. */
function* scan(bytes: Buffer, isLast: boolean): Generator<Buffer | Directive, Buffer> {
  let rest = bytes
  for (let start = rest.indexOf(OPENER); start >= 0; start = rest.indexOf(OPENER)) {
    if (start > 0) yield rest.subarray(0, start)
    rest = rest.subarray(start)
    if (!isLast && rest.length < MAX_DIRECTIVE_BYTES) return rest
    const directive = readDirective(rest.toString('latin1', 0, MAX_DIRECTIVE_BYTES))
    yield directive ?? OPENER
    rest = rest.subarray(directive?.text.length ?? OPENER.length)
  }
  const certain = rest.length - (isLast ? 0 : partialOpener(rest))
  if (certain > 0) yield rest.subarray(0, certain)
  return rest.subarray(certain)
}

/** Splits a page into untouched bytes and directives, wherever the reads happen to end. */
export async function* splitPage(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer | Directive> {
  let held: Buffer = Buffer.alloc(0)
  for await (const chunk of chunks) {
    const parts = scan(held.length === 0 ? chunk : Buffer.concat([held, chunk]), false)
    let part = parts.next()
    for (; !part.done; part = parts.next()) yield part.value
    held = part.value
  }
  for (const part of scan(held, true)) yield part
}
