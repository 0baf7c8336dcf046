import {
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  parseDocument,
  Parser,
  type YAMLMap,
} from 'yaml'
import { ConfigError } from '../../errors/index.js'
import type { Source } from '../model.js'
import { checkExtent, type Entry, NOT_A_MAP, toMap } from './nesting.js'

const QUOTE_HINT = 'put a value in quotes if it starts with one of * [ { @ ! & % or holds ": "'

function measure(text: string, file: string): void {
  const parser = new Parser()
  let tokens = 0
  for (const lexeme of new Lexer().lex(text)) {
    Array.from(parser.next(lexeme))
    checkExtent(file, parser.stack.length, ++tokens)
  }
}

/** Every scalar stays text, so `007`, `no` and `1.10` reach their option as typed. */
export function readYaml(original: string, file: string): Pick<Source, 'settings' | 'faults'> {
  // Text copied from a web page has no-break spaces in its indentation and after its keys.
  const text = original.replace(/^[ \xa0-]*([\w.-]+:\xa0+)?/gm, (lead) => lead.replaceAll('\xa0', ' '))
  measure(text, file)
  const lineCounter = new LineCounter()
  // The parser keeps an error for every fault, and their stacks could fill the heap.
  const { stackTraceLimit } = Error
  Error.stackTraceLimit = 0
  const document = parseDocument(text, {
    schema: 'failsafe',
    lineCounter,
    prettyErrors: false,
    uniqueKeys: false,
  })
  Error.stackTraceLimit = stackTraceLimit
  const locationAt = (offset: number): string => `${file}:${lineCounter.linePos(offset).line}`
  const locationOf = (node: unknown): string => locationAt(isNode(node) ? (node.range?.[0] ?? 0) : 0)

  function entriesOf(map: YAMLMap): Entry[] {
    return map.items.map(({ key, value }) => [String(valueOf(key)), valueOf(value), locationOf(key)])
  }

  function valueOf(node: unknown): unknown {
    if (isSeq(node)) return node.items.map(valueOf)
    if (isMap(node)) return toMap(entriesOf(node))
    // Only scalars may be aliased, so a small file cannot unfold into a huge value.
    const scalar = isAlias(node) ? node.resolve(document) : node
    if (isAlias(node) && !isScalar(scalar)) {
      throw new ConfigError(
        `${locationOf(node)}: what follows the * is not the anchor of a single value; ${QUOTE_HINT}`,
      )
    }
    if (!isScalar(scalar)) return null
    return scalar.type === 'PLAIN' && /^(|~|null|Null|NULL)$/.test(String(scalar.value)) ? null : scalar.value
  }

  const [problem] = [...document.errors, ...document.warnings]
  if (problem) {
    const hint = /TAB|INDENT|MULTIPLE_DOCS/.test(problem.code) ? '' : `; ${QUOTE_HINT}`
    // What follows the cause is text from the file, which may be a password.
    const [cause] = problem.message.split(/[\n;]|: |(?<=sequence) |(?<=stream):/)
    throw new ConfigError(`${locationAt(problem.pos[0])}: not valid YAML: ${cause ?? problem.code}${hint}`)
  }
  const { contents } = document
  if (!isMap(contents) && valueOf(contents) !== null) {
    throw new ConfigError(`${locationOf(contents)}: ${NOT_A_MAP}, each written as "name: value"`)
  }
  const entries = isMap(contents) ? entriesOf(contents) : []
  return {
    settings: entries.map(([name, value, location]) => ({ name, value, location })),
    faults: [],
  }
}
