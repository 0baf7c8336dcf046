// Apache's two ways to say who may enter: `Require` from 2.4, and `Order`, `Allow` and `Deny` from 2.2.
import { type Address, parseSubnet } from '../../lib/patterns/index.js'
import { type Directive, Unclear } from './syntax.js'

export interface Client {
  address: Address | undefined
  method: string
  /** Set if the client has logged in by the `.htpasswd` beside the file. */
  user: string | undefined
}

/** An `Unclear` says that the answer depends on something that we cannot judge. */
export type Answer = boolean | Unclear
export type Test = (client: Client) => Answer

function isAny(tests: readonly Test[]): Test {
  if (tests.length === 1) return tests[0] as Test
  return (client) => {
    const answers = tests.map((test) => test(client))
    return answers.includes(true) || (answers.find((answer) => answer !== false) ?? false)
  }
}

function not(test: Test): Test {
  return (client) => {
    const answer = test(client)
    return typeof answer === 'boolean' ? !answer : answer
  }
}

const isAll = (tests: readonly Test[]): Test => not(isAny(tests.map(not)))

function unclear(directive: Directive, why: string): Test {
  const answer = new Unclear(directive, why)
  return () => answer
}

/** Apache also takes `10.1` for a subnet, and a mask such as `/255.255.0.0`. */
function asSubnet(word: string): string {
  const [address = '', mask] = word.replace(/\.$/, '').split('/')
  const parts = address.split('.').length
  if (mask === undefined) return /^[\d.]+$/.test(address) && parts < 4 ? `${address}/${8 * parts}` : address
  const bits = mask
    .split('.')
    .map((byte) => Number(byte).toString(2).padStart(8, '0'))
    .join('')
  return mask.includes('.') && /^1*0*$/.test(bits) ? `${address}/${bits.lastIndexOf('1') + 1}` : word
}

function isFrom(directive: Directive, words: readonly string[]): Test {
  if (words.length === 0) return unclear(directive, 'it names no address')
  return isAny(
    words.map((word): Test => {
      if (word.toLowerCase() === 'all') return () => true
      try {
        if (/^local(host)?$/i.test(word)) return ({ address }) => address?.range() === 'loopback'
        const contains = parseSubnet(asSubnet(word))
        return ({ address }) => address !== undefined && contains(address)
      } catch {
        return unclear(directive, 'only addresses are understood, not host names or variables')
      }
    }),
  )
}

export function isMethodIn(names: readonly string[], method: string): boolean {
  const asRead = (name: string): string => name.toUpperCase().replace(/^HEAD$/, 'GET')
  return names.map(asRead).includes(asRead(method))
}

export function compileRequirement(directive: Directive, [first = '', ...rest] = directive.words): Test {
  const inner = directive.children?.map((child) => compileRequirement(child))
  if (inner && directive.name === 'requireall') return isAll(inner)
  if (inner && directive.name === 'requireany') return isAny(inner)
  if (inner && directive.name === 'requirenone') return not(isAny(inner))
  const kind = directive.name === 'require' ? first.toLowerCase() : ''
  const verdict = rest[0]?.toLowerCase()
  if (kind === 'not') return not(compileRequirement(directive, rest))
  if (kind === 'all' && (verdict === 'granted' || verdict === 'denied')) return () => verdict === 'granted'
  if (kind === 'local') return isFrom(directive, [kind])
  if (kind === 'ip' || kind === 'host') return isFrom(directive, rest)
  if (kind === 'method') return ({ method }) => isMethodIn(rest, method)
  if (kind !== 'valid-user' && kind !== 'user')
    return unclear(directive, 'this kind of requirement is not understood')
  const noLogin = new Unclear(
    directive,
    "Apache's logins are not read; a digest .htpasswd beside the file would count",
  )
  return ({ user }) => (user === undefined ? noLogin : kind === 'valid-user' || rest.includes(user))
}

/** The `Require` lines of one section. A negated one can only refuse, so it lets nobody in by itself. */
export function compileRequirements(directives: readonly Directive[]): Test {
  const isNegated = ({ name, words }: Directive): boolean =>
    name === 'requirenone' || words[0]?.toLowerCase() === 'not'
  const compiled = (negated: boolean): Test[] =>
    directives.filter((each) => isNegated(each) === negated).map((each) => compileRequirement(each))
  return isAll([isAny(compiled(false)), ...compiled(true)])
}

/** The `Order`, `Allow` and `Deny` lines of one section. */
export function compileOrder(directives: readonly Directive[]): Test {
  const named = (name: string): Test =>
    isAny(
      directives
        .filter((each) => each.name === name)
        .map((each) => isFrom(each, each.words[0]?.toLowerCase() === 'from' ? each.words.slice(1) : [])),
    )
  const order = directives.findLast(({ name }) => name === 'order')
  const tests = [named('allow'), not(named('deny'))]
  const text = order?.words.join('').toLowerCase() ?? 'deny,allow'
  if (!order || text === 'deny,allow') return isAny(tests)
  return text === 'allow,deny' || text === 'mutual-failure'
    ? isAll(tests)
    : unclear(order, 'this order is not known')
}
