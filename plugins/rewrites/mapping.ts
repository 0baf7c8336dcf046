import { hostOf } from '../../lib/http/index.js'
import { comparableHost } from '../../lib/patterns/index.js'
import { onHeader, type Site, type Step } from '../../lib/site/index.js'
import { composed } from '../../lib/text/index.js'
import type { RewriteRule } from './config.js'

type HostRule = Extract<RewriteRule, { kind: 'host' }>
type PathRule = Extract<RewriteRule, { kind: 'path' }>

const HAS_WILDCARDS = /^glob:|[*?$|]/i

/** One file may lie in several of these folders, and the guards must know every way to it. */
export function declareRoots(site: Site, hosts: readonly HostRule[], paths: readonly PathRule[]): void {
  const withoutSlash = (path: string): string => path.replace(/\/$/, '')
  for (const { target } of hosts) site.aliases.addRoot(target, '')
  for (const {
    target,
    pattern: { source },
  } of paths.filter(({ isFolder }) => isFolder))
    site.aliases.addRoot(withoutSlash(target), HAS_WILDCARDS.test(source) ? undefined : withoutSlash(source))
}

export function mapHosts(rules: readonly HostRule[]): Step {
  const byHost = new Map(rules.toReversed().map((rule) => [rule.host, rule]))
  const ruleFor = (host = ''): HostRule | undefined => byHost.get(comparableHost(hostOf({ host }).hostname))
  const dependency = onHeader('host', ruleFor)
  return (visit, target) => {
    visit.recording?.dependOn(dependency)
    const rule = ruleFor(visit.request.host)
    if (!rule) return
    visit.note?.(`virtual host: ${rule.text}`)
    target.documentRoot = rule.target
    target.moveTo(rule.target, target.name)
  }
}

/**
 * Mongoose joined the target and the unmatched rest as text, so `/m=/data` led from `/mx` to `/datax`.
 * Here the target confines the rest, and a rule that would leave its target does not apply.
 */
function destinationOf(
  { pattern, target, isFolder }: PathRule,
  path: string,
): [root: string, name: string] | undefined {
  const rest = pattern.rest(path)
  if (rest === undefined) return undefined
  const isWhole = rest === '' || rest.startsWith('/')
  const followsSlash = composed(path).endsWith(`/${rest}`)
  if (!isWhole && !followsSlash && !target.endsWith('/')) return undefined
  const below = isWhole ? rest : `/${rest}`
  if (isFolder) return [target.replace(/\/$/, ''), below]
  const cut = target.lastIndexOf('/')
  return [target.slice(0, cut), target.slice(cut) + below]
}

export function mapPaths(site: Site, rules: readonly PathRule[]): Step {
  return (visit, target) => {
    const path = site.localPath(target.path)
    for (const rule of rules) {
      const destination = destinationOf(rule, path)
      if (!destination) continue
      visit.note?.(`rewrite: ${rule.text}`)
      target.moveTo(...destination)
      target.isRewrittenToFile = !rule.isFolder
      return
    }
  }
}
