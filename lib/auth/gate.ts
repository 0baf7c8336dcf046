import type { HttpError } from '../http/index.js'
import { andThen, type Outcome, type Site, type Target, type Visit } from '../site/index.js'
import { checkLogin, type Passwords, underLimitOf } from './login.js'
import { rightsOfSites } from './rights.js'

/** Finds the password files that cover one target. The client must be in all of them. */
export type PathRule = (visit: Visit, target: Target) => readonly Passwords[] | Promise<readonly Passwords[]>

const gates = new WeakMap<Site, Gate>()

/**
 * The one authorize step that the login plugins of a site share. A request has one Authorization header,
 * so it could never satisfy a digest guard and a basic guard in a row.
 */
export class Gate {
  /** Any of these opens whatever has no password of its own. */
  readonly siteWide: Passwords[] = []
  readonly pathRules: PathRule[] = []
  /** As in Mongoose, a write is checked against the writers' file alone. */
  writers: { passwords: Passwords; isWrite: (method: string) => boolean } | undefined

  readonly #site: Site

  private constructor(site: Site) {
    this.#site = site
  }

  static of(site: Site): Gate {
    const known = gates.get(site)
    if (known) return known
    const gate = new Gate(site)
    gates.set(site, gate)
    site.add('authorize', 'login', (visit, target) => gate.#authorize(visit, target), { dependsOn: [] })
    return gate
  }

  static hasPathRules(site: Site): boolean {
    return (gates.get(site)?.pathRules.length ?? 0) > 0
  }

  /** The files that say who the users of the whole site are. */
  get users(): Passwords[] {
    return [...this.siteWide, ...(this.writers ? [this.writers.passwords] : [])]
  }

  #authorize(
    visit: Visit,
    target: Target,
    found: readonly Passwords[] = [],
    from = 0,
  ): Outcome | Promise<Outcome> {
    const rule = this.pathRules[from]
    if (rule) {
      return andThen(rule(visit, target), (more) =>
        this.#authorize(visit, target, found.length === 0 ? more : [...found, ...more], from + 1),
      )
    }
    // With rights, those decide who needs the site's login.
    if (found.length === 0 && (this.siteWide.length === 0 || rightsOfSites.has(this.#site))) return undefined
    visit.recording?.discard()
    const demands = found.length > 0 ? found.map((passwords) => [passwords]) : [this.siteWide]
    const files = [...demands.flat(), ...(this.writers ? [this.writers.passwords] : [])]
    return underLimitOf(visit.request, files, () =>
      demandAll(visit, demands).then((refusal) => refusal && this.#admitWriter(visit, target, refusal)),
    )
  }

  async #admitWriter(visit: Visit, target: Target, refusal: HttpError): Promise<HttpError | undefined> {
    const isOwnWrite =
      target === visit.target && visit.site === this.#site && this.writers?.isWrite(visit.request.method)
    // A second question about the same target, as COPY asks, is about reading.
    if (!isOwnWrite || !this.writers || visit.deferredRefusal || rightsOfSites.has(this.#site)) return refusal
    const ownRefusal = await checkLogin(visit.request, [this.writers.passwords])
    if (ownRefusal) return withChallengesOf(ownRefusal, refusal)
    visit.deferredRefusal = refusal
    return undefined
  }
}

/** The write may be meant for a script or a handler, whose users may log in by another scheme. */
function withChallengesOf(first: HttpError, second: HttpError): HttpError {
  const [own = [], others = []] = [first, second].map(({ headers }) =>
    [headers?.['www-authenticate'] ?? []].flat(),
  )
  const isOffered = (line: string): boolean =>
    own.some((offered) => offered.split(' ')[0] === line.split(' ')[0])
  const isStale = others.join().includes('stale=true') && !own.join().includes('stale=true')
  return isStale
    ? second
    : Object.assign(first, {
        headers: { 'www-authenticate': [...own, ...others.filter((line) => !isOffered(line))] },
      })
}

async function demandAll(
  visit: Visit,
  demands: readonly (readonly Passwords[])[],
): Promise<HttpError | undefined> {
  for (const alternatives of demands) {
    const refusal = await checkLogin(visit.request, alternatives)
    if (refusal) return refusal
  }
  return undefined
}
