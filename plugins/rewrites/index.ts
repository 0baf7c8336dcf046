import type { FastifyPluginAsync } from 'fastify'
import { definePlugin } from '../../lib/site/define-plugin.js'
import { type Pairs, toPairs } from '../../lib/site/pairs.js'
import { parseFallback, parseRewriteRule } from '../../lib/site/rules/rewrite.js'
import { SETTING_NAMES, type SiteOptions } from '../../lib/site/settings.js'
import { redirectErrors } from './error-redirects.js'
import { addFallback } from './fallback.js'
import { declareRoots, mapHosts, mapPaths } from './mapping.js'

export interface RewritesOptions extends SiteOptions {
  /** `pattern=path`, `@host=folder` and `404=/uri`. The first match of each kind wins. */
  rules?: Pairs
  /** A page or script below the root that answers for paths with no file, such as `'/index.html'`. */
  fallback?: string
}

const rewrites: FastifyPluginAsync<RewritesOptions> = definePlugin<RewritesOptions>(
  'rewrites',
  [...SETTING_NAMES, 'rules', 'fallback'],
  (site, { rules = [], fallback }) => {
    const parsed = toPairs(rules).map(([key, value]) => parseRewriteRule(key, value, '.'))
    const hosts = parsed.filter((rule) => rule.kind === 'host')
    const paths = parsed.filter((rule) => rule.kind === 'path')
    const statuses = parsed.filter((rule) => rule.kind === 'status')
    declareRoots(site, hosts, paths)
    if (hosts.length > 0) site.add('map', 'virtual-host', mapHosts(hosts))
    if (paths.length > 0) site.add('map', 'rewrites', mapPaths(site, paths))
    if (statuses.length > 0) site.add('finish', 'error-redirects', redirectErrors(site, statuses))
    if (fallback !== undefined)
      addFallback(
        site,
        parseFallback(fallback),
        hosts.map(({ target }) => target),
      )
  },
)

export default rewrites
