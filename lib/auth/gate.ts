import type { HttpError } from '../site/errors.js'
import type { Outcome } from '../site/phases.js'
import { andThen } from '../site/run-steps.js'
import type { Site } from '../site/site.js'
import type { Target } from '../site/target.js'
import type { Visit } from '../site/visit.js'
import { demandLogin, type Passwords } from './login.js'

/** Finds the password files that cover one place. The client must be in all of them. */
export type PlaceRule = (visit: Visit, target: Target) => readonly Passwords[] | Promise<readonly Passwords[]>

const gates = new WeakMap<Site, Gate>()

/**
 * The one authorize step that the login plugins of a site share. A request has one Authorization header,
 * so it could never satisfy a digest guard and a basic guard in a row.
 */
export class Gate {
  /** Any of these opens the places that have no password of their own. */
  readonly siteWide: Passwords[] = []
  readonly placeRules: PlaceRule[] = []

  static of(site: Site): Gate {
    const known = gates.get(site)
    if (known) return known
    const gate = new Gate()
    gates.set(site, gate)
    site.add('authorize', 'login', (visit, target) => gate.#authorize(visit, target))
    return gate
  }

  static hasPlaceRules(site: Site): boolean {
    return (gates.get(site)?.placeRules.length ?? 0) > 0
  }

  #authorize(
    visit: Visit,
    target: Target,
    found: readonly Passwords[] = [],
    from = 0,
  ): Outcome | Promise<Outcome> {
    const rule = this.placeRules[from]
    if (rule) {
      return andThen(rule(visit, target), (more) =>
        this.#authorize(visit, target, found.length === 0 ? more : [...found, ...more], from + 1),
      )
    }
    if (found.length > 0)
      return demandAll(
        visit,
        found.map((passwords) => [passwords]),
      )
    return this.siteWide.length > 0 ? demandAll(visit, [this.siteWide]) : undefined
  }
}

async function demandAll(
  visit: Visit,
  demands: readonly (readonly Passwords[])[],
): Promise<HttpError | undefined> {
  for (const alternatives of demands) {
    visit.note?.(`password file: ${alternatives.map(({ path }) => path).join(' or ')}`)
    const refusal = await demandLogin(visit.request, alternatives)
    if (refusal) return refusal
  }
  return undefined
}
