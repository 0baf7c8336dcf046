import type { FastifyPluginAsync } from 'fastify'
import { definePlugin } from '../../lib/site/define-plugin.js'
import { ConfigError } from '../../lib/site/errors.js'
import type { MountOptions } from '../../lib/site/settings.js'
import type { Site } from '../../lib/site/site.js'
import { parseRequestUrl } from '../../lib/site/url-path.js'
import { Endpoint } from './endpoint.js'
import { isHostRoute } from './host-routes.js'
import { resolveRoute, SETTING_NAMES, type WebSocketRoute, type WebSocketSettings } from './settings.js'
import { Upgrades } from './upgrades.js'
import { UriTable } from '../../lib/site/uri-table.js'

export { WebSocketGroup } from './group.js'
export type { WebSocketHandler, WebSocketRoute, WebSocketSettings } from './settings.js'

/** The settings given here hold for each handler that does not have its own. */
export interface WebSocketOptions extends MountOptions, WebSocketSettings {
  handlers: readonly WebSocketRoute[]
}

const tables = new WeakMap<Site, UriTable<Endpoint>>()

/** All registrations in a site share one table, so the longest URI wins among them all. */
function endpointsOf(site: Site): UriTable<Endpoint> {
  const known = tables.get(site)
  if (known) return known
  const endpoints = new UriTable<Endpoint>()
  tables.set(site, endpoints)
  const endpointAt = (path: string): Endpoint | undefined => endpoints.matches(site.localPath(path))[0]
  const upgrades = Upgrades.of(site.scope)

  upgrades.claim((url) => {
    const { path, fault } = parseRequestUrl(url)
    return !fault && site.contains(path) && endpointAt(path) !== undefined && !isHostRoute(site, url)
  })
  site.add('handle', 'websocket', (visit, target) => {
    const upgrade = upgrades.pendingFor(visit.request.raw)
    return upgrade && endpointAt(target.path)?.accept(visit, upgrade)
  })
  site.scope.addHook('preClose', async () => {
    await Promise.all(endpoints.values.map((endpoint) => endpoint.close()))
  })
  return endpoints
}

const websocket: FastifyPluginAsync<WebSocketOptions> = definePlugin<WebSocketOptions>(
  'websocket',
  ['handlers', ...SETTING_NAMES],
  async (site, options) => {
    const { handlers }: { handlers: unknown } = options
    if (!Array.isArray(handlers)) throw new ConfigError('handlers must be a list of { uri, handler }')
    for (const given of options.handlers) {
      const route = resolveRoute(given, options)
      const endpoints = endpointsOf(site)
      if (endpoints.values.some(({ uri }) => uri === route.uri))
        throw new ConfigError(`"${route.uri}" has a handler already`)
      endpoints.add(route.uri, await Endpoint.create(site.scope, route))
    }
  },
)

export default websocket
