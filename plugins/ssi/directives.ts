export interface Directive {
  /** In lower case. Empty if the directive is malformed. */
  name: string
  /** A value with no name, as in `include "a.html"`, has an empty one. */
  attributes: [name: string, value: string][]
  text: string
}

const OPENER = Buffer.from('<!--#')
const MAX_DIRECTIVE_BYTES = 8 * 1024
const QUOTE = 0x22
const CLOSER = 0x3e
const ATTRIBUTE = /\s*(?:([a-z]+)\s*=\s*)?(?:"([^"]*)"|'([^']*)')/iy

function parseDirective(text: string): Directive {
  const body = text.slice(OPENER.length, -1).replace(/--$/, '').trim()
  const name = /^[a-z]*/i.exec(body)?.[0] ?? ''
  const attributes: Directive['attributes'] = []
  for (ATTRIBUTE.lastIndex = name.length; ATTRIBUTE.lastIndex < body.length;) {
    const match = ATTRIBUTE.exec(body)
    if (!match) return { name: '', attributes: [], text }
    attributes.push([match[1]?.toLowerCase() ?? '', match[2] ?? match[3] ?? ''])
  }
  return { name: name.toLowerCase(), attributes, text }
}

/** Just past the first `>` outside double quotes, or 0. */
function endOutsideQuotes(window: Buffer): number {
  let isQuoted = false
  for (let at = 0; at < window.length; at++) {
    if (window[at] === QUOTE) isQuoted = !isQuoted
    else if (window[at] === CLOSER && !isQuoted) return at + 1
  }
  return 0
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
    const window = rest.subarray(0, MAX_DIRECTIVE_BYTES)
    const properEnd = endOutsideQuotes(window)
    if (properEnd === 0 && !isLast && window.length < MAX_DIRECTIVE_BYTES) return rest
    // With a quote left open it ends at the first `>`, as in Mongoose. With no end at all, it is text.
    const end = properEnd || window.indexOf(CLOSER) + 1
    yield end > 0 ? parseDirective(window.toString('utf8', 0, end)) : OPENER
    rest = rest.subarray(end || OPENER.length)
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
