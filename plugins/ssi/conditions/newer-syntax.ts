// The common expressions of Apache 2.4.
import { compileSubnets } from '../../../lib/patterns/index.js'
import { bytesOf, type Text } from '../text.js'
import { capturesOf, compare, compilePattern } from './comparisons.js'
import { readWord, type Word } from './newer-words.js'
import type { Reader, Test } from './reader.js'

/** `/pattern/`, or with another delimiter, `m#pattern#`. */
const PATTERN = /^(?:m|(?=\/))([^\w\s\\])((?:\\.|[^\\])*?)\1(i?)/s
const BY_NUMBER: Partial<Record<string, string>> = { eq: '=', ne: '!=', lt: '<', le: '<=', gt: '>', ge: '>=' }

const toNumber = (text: Text): number => parseInt(bytesOf(text), 10) || 0

function isInSubnet(address: Text, subnet: Text): boolean {
  return compileSubnets([bytesOf(subnet)])(bytesOf(address))
}

function fitsWildcards(operator: string, subject: Text, wildcards: Text): boolean {
  const any = operator === 'fnmatch' ? '[^/]' : '.'
  const signs: Partial<Record<string, string>> = { '*': `${any}*`, '?': any, '[!': '[^' }
  const source = wildcards.replace(/\[!|[*?.+^$(){}|\\]/g, (sign) => signs[sign] ?? `\\${sign}`)
  return compilePattern(`^${source}$`, operator === 'strcmatch' ? 'i' : '').test(bytesOf(subject))
}

function readUnary(reader: Reader, letter: string): Test {
  const word = readWord(reader)
  if (letter === 'R')
    return (scope) => isInSubnet(scope.variables.ofRequest('REMOTE_ADDR') ?? '', word(scope))
  if (letter === 'T') return (scope) => !/^(|0|off|false|no)$/i.test(bytesOf(word(scope)))
  return (scope) => (word(scope) === '') === (letter === 'z')
}

function readMatch(reader: Reader, left: Word, isNegated: boolean): Test {
  const [, , source = '', flags] = reader.expect(PATTERN)
  const pattern = compilePattern(source, flags)
  // A pattern without groups leaves the earlier captures alone. The empty alternative always matches, and so counts them.
  const hasGroups = new RegExp(`|${pattern.source}`).exec('')?.length !== 1
  return (scope) => {
    const captures = capturesOf(pattern, left(scope))
    if (hasGroups) scope.captures = captures
    return isNegated ? captures.length === 0 : captures.length > 0
  }
}

function readList(reader: Reader, left: Word): Test {
  reader.expect(/^\{/)
  const members = [readWord(reader)]
  while (reader.take(/^,/)) members.push(readWord(reader))
  reader.expect(/^\}/)
  return (scope) => members.map((member) => bytesOf(member(scope))).includes(bytesOf(left(scope)))
}

function readComparison(reader: Reader): Test {
  const left = readWord(reader)
  const match = reader.take(/^[=!]~/)?.[0]
  if (match) return readMatch(reader, left, match === '!~')
  if (reader.take(/^-?in\b/)) return readList(reader, left)
  const [operator, byNumber = '', matcher] = reader.expect(
    /^(?:==?|!=|[<>]=?|-?(eq|ne|[lg][te])\b|-((?:ip|strc?|fn)match)\b)/,
  )
  const right = readWord(reader)
  const sign = BY_NUMBER[byNumber]
  if (sign) return (scope) => compare(sign, toNumber(left(scope)), toNumber(right(scope)))
  if (matcher === 'ipmatch') return (scope) => isInSubnet(left(scope), right(scope))
  if (matcher) return (scope) => fitsWildcards(matcher, left(scope), right(scope))
  return (scope) => compare(operator, bytesOf(left(scope)), bytesOf(right(scope)))
}

function readTerm(reader: Reader): Test {
  if (reader.take(/^(?:!|not\b)/)) {
    const test = reader.nested(readTerm)
    return (scope) => !test(scope)
  }
  if (reader.sees(/^\(/)) return reader.inParentheses(readNewerSyntax)
  const constant = reader.take(/^(?:true|false)\b/)?.[0]
  if (constant) return () => constant === 'true'
  const letter = reader.take(/^-([nzTR])\b/)?.[1]
  return letter ? readUnary(reader, letter) : readComparison(reader)
}

function readAll(reader: Reader): Test {
  const tests = [readTerm(reader)]
  while (reader.take(/^(?:&&|and\b)/)) tests.push(readTerm(reader))
  return (scope) => tests.every((test) => test(scope))
}

export function readNewerSyntax(reader: Reader): Test {
  const tests = [readAll(reader)]
  while (reader.take(/^(?:\|\||or\b)/)) tests.push(readAll(reader))
  return (scope) => tests.some((test) => test(scope))
}
