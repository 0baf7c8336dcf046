import { TIME_LIMIT_MS, withinTimeLimit } from '../../../lib/patterns/index.js'
import type { Scope } from '../scope.js'
import { readNewerSyntax } from './newer-syntax.js'
import { readOlderSyntax } from './older-syntax.js'
import { Reader, type Test } from './reader.js'

const OLDER_VARIABLE = /\$[a-z_{]/i
/** The time limit costs a thread, which the other expressions are spared. */
const MAY_HAVE_PATTERN = /[/~]|match/

function parseWith(syntax: (reader: Reader) => Test, expression: string): Test {
  const reader = new Reader(expression)
  const test = syntax(reader)
  return reader.isDone ? test : reader.fail()
}

/** Some expressions fit both syntaxes. `'$a' = 'b'` is meant as the older one, and `false` as the newer. */
function parse(expression: string): Test {
  const [likely, other] = OLDER_VARIABLE.test(expression)
    ? [readOlderSyntax, readNewerSyntax]
    : [readNewerSyntax, readOlderSyntax]
  try {
    return parseWith(likely, expression)
  } catch (error) {
    try {
      return parseWith(other, expression)
    } catch {
      throw error
    }
  }
}

/** Decides the conditions of one request. It throws where it cannot. */
export class Judge {
  #hasRunOutOfTime = false

  holds(expression: string, scope: Scope): boolean {
    if (!MAY_HAVE_PATTERN.test(expression)) return parse(expression)(scope)
    // Otherwise a client could have the limit spent once for each condition of the page.
    if (this.#hasRunOutOfTime) throw new Error('an earlier pattern of this request took too long')
    const test = parse(expression)
    const { captures } = scope
    const verdict = withinTimeLimit(() => {
      scope.captures = captures
      return test(scope)
    })
    if (verdict !== undefined) return verdict
    this.#hasRunOutOfTime = true
    throw new Error(`its patterns took over ${TIME_LIMIT_MS} ms`)
  }
}
