import type { FastifyPluginAsync } from 'fastify'
import { ConfigError } from '../../lib/errors/index.js'
import { withMountParams } from '../../lib/handlers/index.js'
import { UriTable } from '../../lib/patterns/index.js'
import { Upgrades } from '../../lib/serving/index.js'
import { definePlugin, type Site } from '../../lib/site/index.js'
import type { WebSocketOptions } from './config.js'
import { Endpoint } from './endpoint.js'
import { resolveRoute, SETTING_NAMES } from './settings.js'

export { WebSocketGroup } from './group.js'
export type { WebSocketHandler, WebSocketRoute, WebSocketSettings } from './settings.js'

export type { WebSocketOptions }

const tables = new WeakMap<Site, UriTable<Endpoint>>()

/** All registrations in a site share one table, so the longest URI wins among them all. */
function endpointsOf(site: Site): UriTable<Endpoint> {
  const known = tables.get(site)
  if (known) return known
  const endpoints = new UriTable<Endpoint>()
  tables.set(site, endpoints)
  const upgrades = Upgrades.of(site.scope)
  upgrades.claim(site, (path) => endpoints.matches(path).length > 0)
  site.add(
    'handle',
    'websocket',
    (visit, target) => {
      const { request } = visit
      const upgrade = upgrades.pendingFor(request.raw)
      const [match] = upgrade ? endpoints.matches(site.localPath(target.path)) : []
      if (match?.params) request.params = withMountParams(request.params, match.params)
      return upgrade && match?.value.accept(visit, upgrade)
    },
    { dependsOn: [] },
  )
  site.scope.addHook('preClose', async () => {
    await Promise.all(endpoints.values.map((endpoint) => endpoint.close()))
  })
  return endpoints
}

const websocket: FastifyPluginAsync<WebSocketOptions> = definePlugin<WebSocketOptions>(
  'websocket',
  ['handlers', ...SETTING_NAMES],
  (site, options) => {
    const { handlers }: { handlers: unknown } = options
    if (!Array.isArray(handlers)) throw new ConfigError('handlers must be a list of { uri, handler }')
    for (const given of options.handlers) {
      const route = resolveRoute(given, options)
      const endpoints = endpointsOf(site)
      if (endpoints.values.some(({ uri }) => uri === route.uri))
        throw new ConfigError(`"${route.uri}" has a handler already`)
      endpoints.add(route.uri, new Endpoint(route))
    }
  },
)

export default websocket
