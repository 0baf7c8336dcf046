/** One line of an Apache configuration file, or a `<Section>` with the lines inside it. */
export interface Directive {
  /** In lower case. */
  name: string
  words: string[]
  /** As written, for messages. */
  text: string
  line: number
  children?: Directive[]
}

/** The file, or one of its denials, cannot be understood. The message is for the log. */
export class Unclear extends Error {
  constructor({ line, text }: Pick<Directive, 'line' | 'text'>, why: string) {
    super(`line ${line}, "${text.slice(0, 100)}": ${why}`)
  }
}

const MAX_DEPTH = 16
const WORD = /"((?:[^"\\]|\\.)*)"|'([^']*)'|(\S+)/g

function wordsOf(text: string): string[] {
  return Array.from(
    text.matchAll(WORD),
    ([, double, single, bare = '']) => double?.replaceAll('\\"', '"') ?? single ?? bare,
  )
}

/** Joins lines that end in a backslash, and leaves out blank lines and comments. */
function* logicalLines(source: string): Generator<{ line: number; text: string }> {
  let text = ''
  for (const [index, part] of `${source}\n`.split('\n').entries()) {
    text += part
    if (part.endsWith('\\')) {
      text = text.slice(0, -1)
      continue
    }
    if (!/^\s*(#|$)/.test(text)) yield { line: index + 1, text: text.trim() }
    text = ''
  }
}

export function parseDirectives(source: string): Directive[] {
  const top: Directive[] = []
  const open: Directive[] = []
  for (const place of logicalLines(source)) {
    const { text } = place
    const isTag = text.startsWith('<')
    if (isTag && !text.includes('>')) throw new Unclear(place, 'the > is missing')
    const [first = '', ...words] = wordsOf(isTag ? text.slice(1, text.lastIndexOf('>')) : text)
    const name = first.toLowerCase()
    if (isTag && name.startsWith('/')) {
      if (open.pop()?.name !== name.slice(1)) throw new Unclear(place, 'no such section is open')
      continue
    }
    const directive: Directive = { ...place, name, words, ...(isTag && { children: [] }) }
    ;(open.at(-1)?.children ?? top).push(directive)
    if (isTag && open.push(directive) > MAX_DEPTH)
      throw new Unclear(place, `sections may nest ${MAX_DEPTH} deep`)
  }
  const unclosed = open.pop()
  if (unclosed) throw new Unclear(unclosed, 'the section is not closed')
  return top
}
