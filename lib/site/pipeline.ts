import { isBelow } from '../http/index.js'
import type { NamedStep, Phase, Pipeline, Site, Step, Steps, Visit } from './contract.js'
import { coreSteps } from './core-steps.js'
import { PHASES } from './phases.js'
import { runSteps } from './run-steps.js'
import type { Target } from './target.js'

type SiteStep = NamedStep & { site: Site }

/** A site with a `prefix` option shares its scope with routes outside that prefix. */
function hasOwnPrefix({ mount, scope }: Site): boolean {
  return mount !== scope.prefix.replace(/\/$/, '')
}

function limitedToMount({ site, phase, run, ignoresPrefix }: SiteStep): NamedStep['run'] {
  if (ignoresPrefix || !hasOwnPrefix(site)) return run
  const call = run as (visit: Visit, subject: unknown) => unknown
  const isInside = ({ url }: Visit): boolean =>
    isBelow(site.mount, url.path) || isBelow(site.mount, url.routedPath)

  // A guard also judges a file below its prefix that another URL has led to.
  const guard = (visit: Visit, target: Target): unknown => {
    if (phase === 'admit' && target.path === visit.url.path && isInside(visit)) return call(visit, target)
    const path = (visit.site?.aliases.pathsOf(target) ?? [target.path]).find((each) =>
      isBelow(site.mount, each),
    )
    if (path === undefined) return undefined
    return call(visit, path === target.path ? target : visit.site?.targetOf(path))
  }
  const other = (visit: Visit | undefined, subject: unknown): unknown =>
    visit && isInside(visit) ? call(visit, subject) : undefined
  return (phase === 'admit' || phase === 'authorize' ? guard : other) as NamedStep['run']
}

/** By the order table, with each step that has `before` or `after` beside the one that it names. */
function inOrder(steps: readonly SiteStep[], order: readonly string[]): SiteStep[] {
  const left = new Set(steps)
  const take = (fits: (step: SiteStep) => boolean): SiteStep[] =>
    [...left].filter((step) => fits(step) && left.delete(step))
  const withNeighbours = (name: string, named: SiteStep[]): SiteStep[] => [
    ...take(({ before }) => before === name).flatMap(alone),
    ...named,
    ...take(({ after }) => after === name).flatMap(alone),
  ]
  const alone = (step: SiteStep): SiteStep[] => withNeighbours(step.name, [step])
  const isIn = (slot: string, { name, before, after }: SiteStep): boolean =>
    (before ?? after) === undefined && slot === (order.includes(name) ? name : '*')
  const ordered = order.flatMap((slot) => {
    const named = take((step) => isIn(slot, step))
    return slot === '*' ? named.flatMap(alone) : withNeighbours(slot, named)
  })
  // The neighbour of what is left lies in a scope that does not reach this route.
  return [...ordered, ...left]
}

/** `sites` are those whose scope holds the route, outermost first. `own` is the one that serves it, if any. */
export function compilePipeline(
  sites: readonly Site[],
  own: Site | undefined,
  cutsAtSemicolon: boolean,
): Pipeline {
  function orderedStepsOf(phase: Phase): SiteStep[] {
    const { reach, order } = PHASES[phase]
    const steps = sites
      .filter((site) => site === own || reach === 'routes' || (reach === 'sites' && !!own))
      .flatMap((site) =>
        [...site.steps, ...(site === own ? coreSteps(site) : [])].map((step) => ({ ...step, site })),
      )
      .filter((step) => step.phase === phase && !(step.skipsSubsites && step.site === own?.parent))
    return inOrder(steps, order)
  }

  function stepsOf<P extends Phase>(
    phase: P,
    isWanted: (step: NamedStep) => boolean | undefined = () => true,
  ): Steps[P][] {
    return orderedStepsOf(phase)
      .filter(isWanted)
      .map((step) => (step.site === own ? step.run : limitedToMount(step)) as Steps[P])
  }

  const phases = Object.keys(PHASES) as Phase[]
  const steps = Object.fromEntries(phases.map((phase) => [phase, stepsOf(phase)])) as {
    [P in Phase]: Steps[P][]
  }
  const fileGuards = stepsOf('admit', ({ guardsFiles }) => guardsFiles)
  // Only after mapping is it known whether the file lies below the prefix of such a guard.
  const lateGuards = sites.some((site) => site !== own && hasOwnPrefix(site)) ? fileGuards : []
  const selfChecking = [
    ...stepsOf('respond', ({ checksRights }) => checksRights),
    (visit: Visit) => visit.deferredRefusal,
  ]
  const settleRefusal: Step = (visit, target) =>
    visit.deferredRefusal && runSteps(selfChecking, visit, target)
  const guarded = [...steps.map, ...lateGuards, ...steps.authorize, settleRefusal]
  // The other two phases see only failures.
  const deciding = phases.filter((phase) => phase !== 'finish' && phase !== 'report').flatMap(orderedStepsOf)
  return {
    ...steps,
    dependencies: deciding.every(({ dependsOn }) => dependsOn)
      ? deciding.flatMap(({ dependsOn = [] }) => dependsOn)
      : undefined,
    site: own,
    cutsAtSemicolon,
    mapToFolder: stepsOf('map', ({ picksFile }) => !picksFile),
    concealFromWriter: stepsOf('conceal', ({ sparesWriters }) => !sparesWriters),
    access: [...fileGuards, ...steps.authorize],
    serve: [...guarded, ...steps.handle, ...steps.respond],
    serveAgain: [...guarded, ...steps.respond],
  }
}
