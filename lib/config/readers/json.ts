import { createScanner, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser'
import { ConfigError } from '../../errors/index.js'
import type { Source } from '../model.js'
import { checkExtent, type Entry, NOT_A_MAP, toMap } from './nesting.js'

const HINTS: Partial<Record<string, string>> = {
  InvalidEscapeCharacter: 'a backslash must be written twice',
  InvalidSymbol: 'unexpected text; names and strings need straight double quotes',
}

function measure(text: string, file: string): void {
  const scanner = createScanner(text, true)
  for (let depth = 0, tokens = 1; scanner.getPosition() < text.length; tokens++) {
    scanner.scan()
    const mark = text.charAt(scanner.getTokenOffset())
    depth = Math.max(0, depth + Number(/[[{]/.test(mark)) - Number(/[\]}]/.test(mark)))
    checkExtent(file, depth, tokens)
  }
}

/** JSON, with the comments and final commas that people leave in config files. */
export function readJson(original: string, file: string): Pick<Source, 'settings' | 'faults'> {
  // Text copied from a web page is indented with no-break spaces.
  const text = original.replace(/^[ \t\xa0]+/gm, (indent) => indent.replaceAll('\xa0', ' '))
  const lineEnds = Array.from(text.matchAll(/\n/g), ({ index }) => index)
  function locationOf(offset: number): string {
    let [line, after] = [0, lineEnds.length]
    while (line < after) {
      const middle = (line + after) >> 1
      if ((lineEnds[middle] ?? 0) < offset) line = middle + 1
      else after = middle
    }
    return `${file}:${line + 1}`
  }

  function entriesOf(node: Node): Entry[] {
    return (node.children ?? []).map((property) => {
      const [key, value] = property.children as [Node, Node]
      return [String(key.value), valueOf(value), locationOf(key.offset)]
    })
  }

  function valueOf(node: Node): unknown {
    if (node.type === 'array') return node.children?.map(valueOf)
    if (node.type === 'object') return toMap(entriesOf(node))
    // As typed, so that a realm of 1.10 does not become 1.1.
    return node.type === 'number' ? text.slice(node.offset, node.offset + node.length) : node.value
  }

  measure(text, file)
  const errors: ParseError[] = []
  const tree = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true })
  // Errors after the first mostly follow from it.
  const [error] = errors
  if (error) {
    const code = printParseErrorCode(error.error)
    const cause = HINTS[code] ?? code.replace(/\B[A-Z]/g, ' $&').toLowerCase()
    throw new ConfigError(`${locationOf(error.offset)}: not valid JSON: ${cause}`)
  }
  if (tree && tree.type !== 'object') throw new ConfigError(`${locationOf(tree.offset)}: ${NOT_A_MAP}`)
  const entries = tree ? entriesOf(tree) : []
  return {
    settings: entries.map(([name, value, location]) => ({ name, value, location })),
    faults: [],
  }
}
