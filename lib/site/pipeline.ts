import { type Phase, PHASES, type Step, type Steps } from './phases.js'
import { runSteps } from './run-steps.js'
import type { Site } from './site.js'
import type { Target } from './target.js'
import type { Visit } from './visit.js'

export interface NamedStep<P extends Phase = Phase> {
  phase: P
  name: string
  run: Steps[P]
}

/** The steps that apply to one route, in the order in which they run. */
export type Pipeline = { readonly [P in Phase]: readonly Steps[P][] } & {
  /** The phases from map to respond as one list. */
  readonly serve: readonly Step[]
  /** The same without `handle`, for a file that vanished before it was opened. */
  readonly serveAgain: readonly Step[]
  /** The map steps that choose a folder, without those that choose a file in it. */
  readonly place: readonly Step[]
  /** The guards that also judge a second target, such as an include or a destination. */
  readonly access: readonly Step[]
  readonly cutsAtSemicolon: boolean
  /** The site that serves the route. A route of the host application has none. */
  readonly site: Site | undefined
}

/** A site with a `prefix` option shares its scope with routes outside that prefix. */
function limitedToMount<P extends Phase>(site: Site, { phase, run }: NamedStep<P>): Steps[P] {
  if (!site.hasOwnPrefix) return run
  const call = run as (visit: Visit, subject: unknown) => unknown
  const isInside = ({ url }: Visit): boolean => site.contains(url.path) || site.contains(url.routedPath)

  // A guard also judges a file of its place that another URL has led to.
  const guard = (visit: Visit, target: Target): unknown => {
    if (phase === 'admit' && target.path === visit.url.path && isInside(visit)) return call(visit, target)
    const path = (visit.site?.pathsOf(target) ?? [target.path]).find((each) => site.contains(each))
    if (path === undefined) return undefined
    return call(visit, path === target.path ? target : visit.site?.targetOf(path))
  }
  const other = (visit: Visit | undefined, subject: unknown): unknown =>
    visit && isInside(visit) ? call(visit, subject) : undefined
  return (phase === 'admit' || phase === 'authorize' ? guard : other) as Steps[P]
}

/** A client that may write but not read gets past `authorize` for WebDAV's sake, and must reach nothing else. */
function confineWriters(webdav: readonly Step[]): Step[] {
  const steps: Step[] = [...webdav, (visit) => visit.readRefusal]
  return [(visit, target) => visit.readRefusal && runSteps(steps, visit, target)]
}

/** `sites` are those whose scope holds the route, outermost first. `own` is the one that serves it, if any. */
export function compilePipeline(
  sites: readonly Site[],
  own: Site | undefined,
  cutsAtSemicolon: boolean,
): Pipeline {
  function stepsOf<P extends Phase>(phase: P, from?: string, upTo?: string): Steps[P][] {
    const { reach, order } = PHASES[phase]
    const rank = (name: string): number => order.indexOf(order.includes(name) ? name : '*')
    const isWanted = (name: string): boolean =>
      rank(name) >= rank(from ?? name) && rank(name) <= rank(upTo ?? name)
    const reaches = (site: Site): boolean =>
      site === own || reach === 'routes' || (reach === 'sites' && !!own)
    return sites
      .filter(reaches)
      .flatMap((site) => site.stepsOf(phase, site === own).map((step) => ({ site, step })))
      .filter(({ step }) => isWanted(step.name))
      .sort((a, b) => rank(a.step.name) - rank(b.step.name))
      .map(({ site, step }) => (site === own ? step.run : limitedToMount(site, step)))
  }

  const phases = Object.keys(PHASES) as Phase[]
  const steps = Object.fromEntries(phases.map((phase) => [phase, stepsOf(phase)])) as {
    [P in Phase]: Steps[P][]
  }
  const acls = stepsOf('admit', 'acl', 'acl')
  // Only now is it known whether the file lies in the place of an ACL with a prefix.
  const lateAcls = sites.some((site) => site !== own && site.hasOwnPrefix) ? acls : []
  const webdav = stepsOf('respond', 'webdav', 'webdav')
  const writers =
    webdav.length === 0 ? [] : confineWriters([...stepsOf('respond', undefined, 'conceal'), ...webdav])
  const guards = [...steps.map, ...lateAcls, ...steps.authorize, ...writers]
  return {
    ...steps,
    site: own,
    cutsAtSemicolon,
    place: stepsOf('map', undefined, 'rewrites'),
    access: [...acls, ...steps.authorize],
    serve: [...guards, ...steps.handle, ...steps.respond],
    serveAgain: [...guards, ...steps.respond],
  }
}
