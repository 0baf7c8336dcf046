// The expressions of Apache up to 2.2, which 2.4 reads under `SSILegacyExprParser on`.
import { bytesOf } from '../text.js'
import { capturesOf, compare, compilePattern } from './comparisons.js'
import type { Reader, Test } from './reader.js'

const QUOTED = /^'((?:\\.|[^\\'])*)'/s
const BARE = /^(?!['/])((?:\\.|(?!&&|\|\|)[^\\ \t\r\n()=!<>])+)/s
const PATTERN = /^\/((?:\\.|[^\\/])*)\//s
/** Here these would be mere words, and a word is true. So a test of 2.4 that we lack would always pass. */
const NEWER_SYNTAX = /^(-[a-z]+\s|\{|\S*%\{)/i

/** Apache drops one backslash even in a pattern, so `\\.` is a dot there. */
function unescape(token: string): string {
  return token.replace(/\\(.)/gs, '$1')
}

/** Words in a row are one string, with a space between them. */
function readString(reader: Reader): string {
  let joined: string | undefined
  while (!reader.sees(NEWER_SYNTAX)) {
    const word = (reader.take(QUOTED) ?? reader.take(BARE))?.[1]
    if (word === undefined) break
    joined = (joined ? `${joined} ` : '') + unescape(word)
  }
  return joined ?? reader.fail()
}

function readComparison(reader: Reader, left: string, operator: string): Test {
  const source = /[<>]/.test(operator) ? undefined : reader.take(PATTERN)?.[1]
  if (source === undefined) {
    const right = readString(reader)
    return (scope) => compare(operator, bytesOf(scope.substitute(left)), bytesOf(scope.substitute(right)))
  }
  return (scope) => {
    scope.captures = capturesOf(compilePattern(scope.substitute(unescape(source))), scope.substitute(left))
    const isMatch = scope.captures.length > 0
    return operator === '!=' ? !isMatch : isMatch
  }
}

/** `!a = b` is an error, since it could mean two things. */
function readTerm(reader: Reader, mayCompare = true): Test {
  if (reader.take(/^!(?!~)/)) {
    const test = reader.nested(() => readTerm(reader, false))
    return (scope) => !test(scope)
  }
  if (reader.sees(/^\(/)) return reader.inParentheses(readTerms)
  const left = readString(reader)
  const operator = mayCompare ? reader.take(/^(?:==|=(?!~)|!=|[<>]=?)/)?.[0] : undefined
  return operator ? readComparison(reader, left, operator) : (scope) => scope.substitute(left) !== ''
}

/** `&&` and `||` rank the same and group to the right. Every term runs, so the last pattern gives the captures. */
function readTerms(reader: Reader): Test {
  const tests = [readTerm(reader)]
  const operators: string[] = []
  for (let operator; (operator = reader.take(/^(?:&&|\|\|)/)?.[0]); tests.push(readTerm(reader)))
    operators.push(operator)
  return (scope) =>
    tests
      .map((test) => test(scope))
      .reduceRight((right, left, at) => (operators[at] === '&&' ? left && right : left || right))
}

export function readOlderSyntax(reader: Reader): Test {
  return reader.isDone ? () => false : readTerms(reader)
}
