import { ConfigError } from '../../lib/errors/index.js'
import { parseRequestUrl } from '../../lib/http/index.js'
import { withoutFinalSlash } from '../../lib/patterns/index.js'
import { composed, splitRules, toRules } from '../../lib/text/index.js'
import { compileRule, type Destination, type Rule } from './rule.js'

const MAX_RULES = 10_000
/** These are tried one by one. */
const MAX_RULES_WITH_CAPTURES = 500
/** Browsers give up after as many. */
const MAX_HOPS = 20

export interface Match {
  rule: Rule
  destination: Destination
}

/** An item of a list may be `{ from, to, status }`. */
function pairIfEntry(item: unknown): unknown {
  const fields = new Map(
    typeof item === 'object' && item !== null && !Array.isArray(item) ? toRules(item) : [],
  )
  const from = fields.get('from')
  return fields.delete('from') ? [from, fields] : item
}

/** Refuses rules that send a client round in a circle. */
export class RuleTable {
  readonly rules: readonly Rule[]
  readonly #placesByPath = new Map<string, number[]>()
  readonly #placesWithCaptures: number[] = []

  constructor(given: unknown) {
    const pairs = toRules(splitRules(Array.isArray(given) ? given.map(pairIfEntry) : given), '/FROM=TO')
    if (pairs.length > MAX_RULES) throw new ConfigError(`there may be ${MAX_RULES} rules`)
    this.rules = pairs.map(([from, value]) => compileRule(from, value))
    for (const [at, { route }] of this.rules.entries()) {
      const places = this.#placesByPath.get(route.literalStart) ?? []
      if (route.names.length > 0) this.#placesWithCaptures.push(at)
      else this.#placesByPath.set(route.literalStart, [...places.slice(0, 1), at])
    }
    if (this.#placesWithCaptures.length > MAX_RULES_WITH_CAPTURES)
      throw new ConfigError(`${MAX_RULES_WITH_CAPTURES} rules may have captures`)
    for (const { from, to, status, samplePath } of this.rules) {
      const circle = status !== 200 && from === to ? [from, to] : this.circleFrom(samplePath)
      if (circle) throw new ConfigError(`${from} starts a loop: ${circle.join(' to ')}`)
    }
  }

  /** A redirect to the very path that was asked for does not count, so `/docs` may lead to `/docs/`. */
  find(path: string): Match | undefined {
    const plain = this.#placesByPath.get(withoutFinalSlash(composed(path)))
    const places = plain
      ? [...plain, ...this.#placesWithCaptures].sort((a, b) => a - b)
      : this.#placesWithCaptures
    for (const at of places) {
      const rule = this.rules[at] as Rule
      const params = rule.route.match(path)
      if (!params) continue
      const destination = rule.destinationFor(params)
      const goesNowhere =
        rule.status !== 200 &&
        destination.origin + destination.query === '' &&
        parseRequestUrl(destination.path).path === path
      if (!goesNowhere) return { rule, destination }
    }
    return undefined
  }

  /** The first few paths of the way from here, if it has no end. `home` is the site's own URL, with no final slash. */
  circleFrom(start: string, home?: string): string[] | undefined {
    const way = [start]
    for (let match = this.find(start); match && match.rule.status !== 200;) {
      const { origin, path } = match.destination
      const isHome = home !== undefined && `${origin}${path}`.startsWith(`${home}/`)
      if (origin !== '' && !isHome) return undefined
      const next = parseRequestUrl(origin === '' ? path : `${origin}${path}`.slice(home?.length)).path
      if (way.push(next) > MAX_HOPS) return way.slice(0, 4)
      match = this.find(next)
    }
    return undefined
  }
}
