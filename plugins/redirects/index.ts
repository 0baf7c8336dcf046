import querystring from 'fast-querystring'
import type { FastifyPluginAsync } from 'fastify'
import {
  encodePath,
  escapeRawBytes,
  hostOf,
  httpError,
  isSecure,
  notFound,
  outerPrefixOf,
  parseRequestUrl,
} from '../../lib/http/index.js'
import { Upgrades } from '../../lib/serving/index.js'
import {
  andThen,
  definePlugin,
  type Outcome,
  runSteps,
  type Site,
  type Target,
  type Visit,
} from '../../lib/site/index.js'
import type { RedirectsOptions } from './config.js'
import type { Destination } from './rule.js'
import { type Match, RuleTable } from './table.js'

export type { Redirect, RedirectsOptions } from './config.js'

const redirectLoop = httpError('REDIRECT_LOOP', 508, 'The redirects from this address never end.')

/** The rule's own query comes first. */
function searchOf({ query }: Destination, visit: Visit): string {
  const joined = [query, escapeRawBytes(visit.search.slice(1))].filter((part) => part !== '').join('&')
  return joined && `?${joined}`
}

/** The request starts over at the new path, so the guards judge that too. */
function rewrite(
  site: Site,
  visit: Visit,
  asked: Target,
  destination: Destination,
): Outcome | Promise<Outcome> {
  const url = parseRequestUrl(destination.path)
  if (url.fault) return url.fault
  const path = site.mountIn(asked.path) + url.path
  // Another route or site may guard that path, in ways that we cannot see.
  if (!site.routes.owns(visit.request, path)) return notFound()
  // The usual redirect to the final slash would be relative to a URL that the client never saw.
  const lacksSlash = !path.endsWith('/') && site.targetOf(path).file.kind === 'folder'
  const target = site.targetOf(lacksSlash ? `${path}/` : path)
  target.isRewrittenToFile = true
  visit.target = target
  visit.url.search = searchOf(destination, visit)
  visit.request.query = querystring.parse(visit.search.slice(1))
  return andThen(runSteps(visit.pipeline.serve, visit, target), (verdict) => verdict ?? notFound())
}

function redirect(
  site: Site,
  table: RuleTable,
  visit: Visit,
  target: Target,
  { rule, destination }: Match,
): Outcome {
  const { request, reply } = visit
  const { origin, path, fragment } = destination
  const mount = encodePath(outerPrefixOf(request) + site.mountIn(target.path))
  // A folder's own redirect would lead straight back.
  if (origin === '' && target.path.endsWith('/') && (target.origin ?? target.file).kind === 'folder') {
    if (`${parseRequestUrl(path).path}/` === site.localPath(target.path)) return undefined
  }
  // Only now is it known which URLs are this site's own.
  const home = `${isSecure(request) ? 'https' : 'http'}://${hostOf(request).host.toLowerCase()}${mount}`
  const circle = table.circleFrom(site.localPath(target.path) || '/', home)
  if (circle) return redirectLoop(undefined, { cause: `redirects: a loop from ${circle.join(' to ')}` })
  return reply.redirect((origin || mount) + path + searchOf(destination, visit) + fragment, rule.status)
}

const redirects: FastifyPluginAsync<RedirectsOptions> = definePlugin<RedirectsOptions>(
  'redirects',
  ['rules'],
  (site, { rules }) => {
    const table = new RuleTable(rules)
    // A rewrite may lead to a WebSocket.
    if (table.rules.some(({ status }) => status === 200))
      Upgrades.of(site.scope).claim(site, (path) => table.find(path || '/')?.rule.status === 200)
    const rewritten = new WeakSet<Visit>()
    site.add(
      'handle',
      'redirects',
      (visit, target) => {
        const match = rewritten.has(visit) ? undefined : table.find(site.localPath(target.path) || '/')
        if (!match) return undefined
        const { rule, destination } = match
        visit.note?.(`${rule.status === 200 ? 'rewrite' : 'redirect'}: ${rule.from} to ${rule.to}`)
        if (rule.status !== 200) return redirect(site, table, visit, target, match)
        rewritten.add(visit)
        return rewrite(site, visit, target, destination)
      },
      { dependsOn: [] },
    )
  },
)

export default redirects
