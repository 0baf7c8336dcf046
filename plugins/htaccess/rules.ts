import { compileOrder, compileRequirements, isMethodIn, type Test } from './access.js'
import { compileExpression, compileWildcards } from './expressions.js'
import { type Directive, parseDirectives, Unclear } from './syntax.js'

export const MAX_FILE_BYTES = 256 * 1024

/** The access rules of a folder, or of the files that `<Files>` names. Each member replaces that of earlier ones. */
export interface Section {
  names?: RegExp
  appliesTo?: (method: string) => boolean
  require?: Test
  order?: Test
  /** `Satisfy any`: one of the two is enough. */
  needsOnlyOne?: boolean
}

/** A `RewriteRule` or `RedirectMatch` that ends the search, with or without a refusal. */
export interface PathRule {
  pattern: RegExp
  isNegated: boolean
  /** Otherwise the path starts at the folder of the file. */
  startsAtRoot: boolean
  denies: boolean
}

export interface Rules {
  /** Those of the folder come first. */
  sections: Section[]
  paths: PathRule[]
  ignored: Directive[]
}

const IS_REQUIRE = /^require(all|any|none)?$/
const IS_ORDER = /^(order|allow|deny)$/
const REFUSING_FLAG = /^(f|forbidden|g|gone|(r|redirect)=4\d\d)$/
const VERSION_TEST = /^(!?)(<=?|>=?|={0,2})(\d+(?:\.\d+)?)/

function* everyOne(directives: readonly Directive[]): Generator<Directive> {
  for (const directive of directives) {
    yield directive
    yield* everyOne(directive.children ?? [])
  }
}

/** Whether a conditional section counts in Apache 2.4 with all its modules, or only in an older one. */
function eraOf({ name, words }: Directive): 'always' | 'older' | 'never' | undefined {
  const condition = words.join('')
  if (name === 'ifmodule')
    return !condition.startsWith('!')
      ? 'always'
      : /authz_core|mod_version|version_module/.test(condition)
        ? 'older'
        : 'never'
  const [, not, sign, version] = name === 'ifversion' ? (VERSION_TEST.exec(condition) ?? []) : []
  if (sign === undefined) return undefined
  const holds =
    (sign.startsWith('<') && 2.4 < Number(version)) ||
    (sign.startsWith('>') && 2.4 > Number(version)) ||
    (!/^[<>]$/.test(sign) && Number(version) === 2.4)
  return holds !== (not === '!') ? 'always' : 'older'
}

function resolveConditions(directives: readonly Directive[], takesOlder: boolean): Directive[] {
  return directives.flatMap((directive) => {
    const children = directive.children && resolveConditions(directive.children, takesOlder)
    const era = eraOf(directive)
    if (!children || era === undefined) return { ...directive, children }
    return era === 'always' || (era === 'older' && takesOlder) ? children : []
  })
}

function pathRuleOf(directive: Directive, hasConditions: boolean): PathRule | undefined {
  const { name, words } = directive
  const [first = '', second = '', third = ''] = words
  if (name !== 'rewriterule') {
    if (!/^(4\d\d|gone)$/i.test(first)) return undefined
    const source =
      name === 'redirect' ? `^${second.replace(/[^\w/]/g, '\\$&').replace(/\/$/, '')}(/|$)` : second
    return {
      pattern: compileExpression(directive, source),
      isNegated: false,
      startsAtRoot: true,
      denies: true,
    }
  }
  const flags = third.toLowerCase().split(/[[\],\s]+/)
  const denies = flags.some((flag) => REFUSING_FLAG.test(flag))
  const stops = second === '-' && flags.some((flag) => /^(l|last|end)$/.test(flag))
  // With a RewriteCond it is about the request, and not a plain denial.
  if (hasConditions || (!denies && !stops)) return undefined
  const isNegated = first.startsWith('!')
  return {
    pattern: compileExpression(directive, first.slice(Number(isNegated))),
    isNegated,
    startsAtRoot: false,
    denies,
  }
}

function scopeOf(directive: Directive, outer: Section): Section | undefined {
  const { name, words } = directive
  const [first = '', second = ''] = words
  if (name === 'limit' || name === 'limitexcept')
    return { ...outer, appliesTo: (method) => isMethodIn(words, method) === (name === 'limit') }
  if (outer.names || (name !== 'files' && name !== 'filesmatch')) return undefined
  const isExpression = name === 'filesmatch' || first === '~'
  return {
    ...outer,
    names: isExpression
      ? compileExpression(directive, first === '~' ? second : first)
      : compileWildcards(directive, first),
  }
}

function collect(directives: readonly Directive[], scope: Section, rules: Rules): void {
  const [requires = [], orders = []] = [IS_REQUIRE, IS_ORDER].map((kind) =>
    directives.filter(({ name }) => kind.test(name)),
  )
  const satisfy = directives.findLast(({ name }) => name === 'satisfy')
  if (requires.length + orders.length > 0 || satisfy) {
    rules.sections.push({
      ...scope,
      ...(requires.length > 0 && { require: compileRequirements(requires) }),
      ...(orders.length > 0 && { order: compileOrder(orders) }),
      ...(satisfy && { needsOnlyOne: satisfy.words[0]?.toLowerCase() === 'any' }),
    })
  }
  let hasConditions = false
  for (const directive of directives) {
    const { name, children = [] } = directive
    if (IS_REQUIRE.test(name) || IS_ORDER.test(name) || name === 'satisfy') continue
    const isPathRule = /^(rewriterule|redirect(match)?)$/.test(name) && !scope.names && !scope.appliesTo
    const pathRule = isPathRule ? pathRuleOf(directive, hasConditions) : undefined
    if (name === 'rewritecond' || name === 'rewriterule') hasConditions = name === 'rewritecond'
    const hasAccessRules = [...everyOne(children)].some(
      (each) => IS_REQUIRE.test(each.name) || IS_ORDER.test(each.name),
    )
    const inner = hasAccessRules ? scopeOf(directive, scope) : undefined
    if (pathRule) rules.paths.push(pathRule)
    else if (inner) collect(children, inner, rules)
    else if (hasAccessRules)
      throw new Unclear(directive, 'access rules in this kind of section are not understood')
    else rules.ignored.push(directive)
  }
}

/** Throws an `Unclear` if the file may deny something and we cannot tell what. */
export function parseRules(source: string): Rules {
  if (source.includes('\0')) throw new Unclear({ line: 1, text: '' }, 'the file holds binary data')
  const all = parseDirectives(source)
  const current = resolveConditions(all, false)
  // A file that has rules for Apache 2.2 alone still means them.
  const hasCurrentRules = [...everyOne(current)].some(({ name }) => IS_REQUIRE.test(name))
  const rules: Rules = { sections: [], paths: [], ignored: [] }
  collect(hasCurrentRules ? current : resolveConditions(all, true), {}, rules)
  if (!rules.paths.some(({ denies }) => denies)) rules.paths = []
  return rules
}
