import type { FastifyPluginAsync } from 'fastify'
import { uriPatterns } from '../../lib/options/index.js'
import { compileUriPattern } from '../../lib/patterns/index.js'
import { definePlugin, SETTING_NAMES } from '../../lib/site/index.js'
import { toPairs } from '../../lib/text/index.js'
import { addCleanUrls } from './clean-urls.js'
import { parseFallback, parseRewriteRule, type RewritesOptions } from './config.js'
import { redirectErrors } from './error-redirects.js'
import { addFallback } from './fallback.js'
import { mapIndexScripts } from './index-scripts.js'
import { declareRoots, mapHosts, mapPaths } from './mapping.js'

export type { RewritesOptions }

const rewrites: FastifyPluginAsync<RewritesOptions> = definePlugin<RewritesOptions>(
  'rewrites',
  [...SETTING_NAMES, 'rules', 'fallback', 'fallbackExcept', 'cleanUrls', 'indexScripts'],
  (site, { rules = [], fallback, fallbackExcept = [], cleanUrls, indexScripts }) => {
    const parsed = toPairs(rules).map(([key, value]) => parseRewriteRule(key, value, '.'))
    const hosts = parsed.filter((rule) => rule.kind === 'host')
    const paths = parsed.filter((rule) => rule.kind === 'path')
    const statuses = parsed.filter((rule) => rule.kind === 'status')
    declareRoots(site, hosts, paths)
    if (hosts.length > 0) site.add('map', 'virtual-host', mapHosts(hosts), { dependsOn: [] })
    if (paths.length > 0) site.add('map', 'rewrites', mapPaths(site, paths), { dependsOn: [] })
    if (statuses.length > 0)
      site.add('finish', 'error-redirects', redirectErrors(site, statuses), { skipsSubsites: true })
    if (cleanUrls) addCleanUrls(site)
    if (indexScripts)
      site.add('map', 'index-scripts', mapIndexScripts(site), { picksFile: true, dependsOn: [] })
    if (fallback !== undefined)
      addFallback(
        site,
        parseFallback(fallback),
        hosts.map(({ target }) => target),
        uriPatterns.read(fallbackExcept, '.').map(compileUriPattern),
      )
  },
)

export default rewrites
