import { concealTarget } from './core-steps.js'
import { type Phase, PHASES, type Step, type Steps } from './phases.js'
import type { Site } from './site.js'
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
  /** The map steps that choose a folder, without those that choose a file in it. */
  readonly place: readonly Step[]
  /** The site that serves the route. A route of the host application has none. */
  readonly site: Site | undefined
}

/** A site with a `prefix` option shares its scope with routes outside that prefix. */
function limitedToMount<P extends Phase>(site: Site, { phase, run }: NamedStep<P>): Steps[P] {
  if (!site.hasOwnPrefix) return run
  const limited = (visit: Visit | undefined, subject: { path: string }): unknown => {
    if (visit === undefined) return undefined
    const paths = phase === 'authorize' ? [subject.path] : [visit.url.path, visit.url.routedPath]
    const call = run as (visit: Visit, subject: unknown) => unknown
    return paths.some((path) => site.contains(path)) ? call(visit, subject) : undefined
  }
  return limited as Steps[P]
}

/** `sites` are those whose scope holds the route, outermost first. `own` is the one that serves it, if any. */
export function compilePipeline(sites: readonly Site[], own: Site | undefined): Pipeline {
  function stepsOf<P extends Phase>(phase: P, upTo?: string): Steps[P][] {
    const { reach, order } = PHASES[phase]
    const rank = (name: string): number => order.indexOf(order.includes(name) ? name : '*')
    const reaches = (site: Site): boolean =>
      site === own || reach === 'routes' || (reach === 'sites' && !!own)
    return sites
      .filter(reaches)
      .flatMap((site) => site.stepsOf(phase, site === own).map((step) => ({ site, step })))
      .filter(({ step }) => upTo === undefined || rank(step.name) <= rank(upTo))
      .sort((a, b) => rank(a.step.name) - rank(b.step.name))
      .map(({ site, step }) => (site === own ? step.run : limitedToMount(site, step)))
  }

  const phases = Object.keys(PHASES) as Phase[]
  const steps = Object.fromEntries(phases.map((phase) => [phase, stepsOf(phase)])) as {
    [P in Phase]: Steps[P][]
  }
  return {
    ...steps,
    site: own,
    place: stepsOf('map', 'rewrites'),
    serve: [...steps.map, ...steps.authorize, ...steps.handle, concealTarget, ...steps.respond],
  }
}
