import { isDeepStrictEqual } from 'node:util'
import { CONSTRAINT, HOST_PLACE } from '../../lib/site/routes.js'
import type { Site } from '../../lib/site/site.js'
import { parseRequestUrl } from '../../lib/site/url-path.js'

type Params = Partial<Record<string, string>>

/** Whether the router gives this URL to a route of the host, which may be a WebSocket route of its own. */
export function isHostRoute(site: Site, url: string): boolean {
  const paramsAt = (place: string): Params | undefined => {
    // Fastify's type leaves out the null that it gives for no route.
    const route = site.scope.findRoute({ method: 'GET', url, constraints: { [CONSTRAINT]: place } }) as {
      params: Params
    } | null
    return route?.params
  }
  // The routes of sites have a constraint. With a value that none of them has, only the host's are found.
  const hosts = paramsAt(HOST_PLACE)
  if (!hosts || !isDeepStrictEqual(hosts, paramsAt('0'))) return false
  // A wildcard of the host at the site's own mount gets only what the site leaves.
  return hosts['*'] !== site.localPath(parseRequestUrl(url).routedPath).slice(1)
}
