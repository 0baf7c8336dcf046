import { addGrant, Gate, grantsOf, identify, isBelowLevel } from '../../lib/auth/index.js'
import type { FileEntry } from '../../lib/files/index.js'
import { isBelow } from '../../lib/http/index.js'
import type { Outcome, Site, Target, Visit } from '../../lib/site/index.js'
import { composed } from '../../lib/text/index.js'
import type { Decision } from './decision.js'
import { ClientGrant } from './grant.js'
import { settleHomes } from './homes.js'
import type { Rule } from './rules.js'

const ONLY_READS = new Set(['GET', 'HEAD', 'OPTIONS', 'PROPFIND', 'REPORT', 'SEARCH', 'QUERY'])
const ADDS_A_NAME = new Set(['PUT', 'MKCOL'])

/** What a lower level may still do, but only through a step that knows about levels, and never through a script. */
function isLeftToOurSteps(method: string, { level, isTop }: Decision, { file }: Target): boolean {
  if (level === 'read') return method === 'COPY' || (method === 'POST' && file.kind === 'folder')
  if (level !== 'drop') return false
  return ADDS_A_NAME.has(method) || (ONLY_READS.has(method) && isTop === true && file.kind === 'folder')
}

/** The `authorize` and `conceal` steps of one set of rules. */
export class Guard {
  readonly #site: Site
  readonly #rules: readonly Rule[]
  /** A second question about a request's own target, as COPY asks, is about reading. */
  readonly #judged = new WeakSet<Target>()

  constructor(site: Site, rules: readonly Rule[]) {
    this.#site = site
    this.#rules = rules
  }

  authorize(visit: Visit, target: Target): Outcome | Promise<Outcome> {
    const grant = this.#grantOf(visit)
    return grant ? this.#judge(visit, target, grant) : this.#admit(visit, target)
  }

  /** Until the client is known, only map steps ask. The file that they choose is judged afterwards. */
  hides(visit: Visit, file: FileEntry): boolean {
    const { level, isTop } = this.#grantOf(visit)?.ofAlias(file) ?? {}
    const isTheBox = isTop === true && file.kind !== 'file'
    // Whoever adds a file must be told if its name is taken.
    const isHidden =
      level === 'none' || (level === 'drop' && !isTheBox && !ADDS_A_NAME.has(visit.request.method))
    if (isHidden) visit.note?.('hidden by rights')
    return isHidden
  }

  #grantOf(visit: Visit): ClientGrant | undefined {
    return grantsOf(visit).find(
      (grant): grant is ClientGrant => grant instanceof ClientGrant && grant.site === this.#site,
    )
  }

  async #admit(visit: Visit, target: Target): Promise<Outcome> {
    const site = this.#site
    const { users } = Gate.of(site)
    const paths = [visit.url.path, ...(visit.site?.aliases.pathsOf(target) ?? [target.path])]
    // Outside the prefix, a password may be meant for another login.
    const asksUsers = paths.some((path) => isBelow(site.mount, path))
    const identity =
      users.length === 0 ? { user: visit.request.remoteUser } : asksUsers ? await identify(visit, users) : {}
    if (identity === 'answered' || identity instanceof Error) return identity

    const user = identity.user ? composed(identity.user) : undefined
    const hasHome = user !== undefined && (await settleHomes(site, this.#rules, visit, user))
    // The home may have been made just now.
    if (hasHome && target.root !== undefined && target.file.kind === 'missing')
      target.moveTo(target.root, target.name)
    const grant = new ClientGrant(site, this.#rules, visit, { user, home: hasHome ? user : undefined })
    addGrant(visit, grant)
    return this.#judge(visit, target, grant)
  }

  #judge(visit: Visit, target: Target, grant: ClientGrant): Promise<Outcome> | undefined {
    const { method } = visit.request
    const isOwn = !visit.site || (target === visit.target && !this.#judged.has(target))
    if (isOwn) this.#judged.add(target)
    const decision = grant.ofTarget(target)
    const { level, rule } = decision
    if (rule) visit.note?.(`rights: ${rule.prefix} gives ${grant.client.user ?? 'anyone'} ${level}`)
    else if (level === 'none') visit.note?.(`rights: no rule covers ${target.path}`)
    if (!isBelowLevel(level, isOwn && !ONLY_READS.has(method) ? 'write' : 'read')) return undefined

    return grant.refuse().then((refusal) => {
      if (!isOwn || !visit.site || !isLeftToOurSteps(method, decision, target)) return refusal
      visit.deferredRefusal ??= refusal
      return undefined
    })
  }
}
