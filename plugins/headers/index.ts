import type { FastifyPluginAsync } from 'fastify'
import { definePlugin } from '../../lib/site/define-plugin.js'
import { ConfigError } from '../../lib/site/errors.js'
import { parseHeaderLine, toHeaderLines } from '../../lib/site/rules/headers.js'
import type { MountOptions } from '../../lib/site/settings.js'
import type { Site } from '../../lib/site/site.js'
import type { CorsOptions } from './cors.js'
import { setCacheControl } from '../../lib/site/cache-control.js'

export interface HeadersOptions extends MountOptions, CorsOptions {
  /** Added to every response: lines such as `'X-Frame-Options: DENY'`, or a map of names and values. */
  headers?: string | readonly string[] | Readonly<Record<string, string | number>>
  /** Seconds for which a static file may be cached. 0 forbids caching. Default: no Cache-Control. */
  staticMaxAge?: number
}

function addFixedHeaders(site: Site, lines: readonly string[]): void {
  const byName = new Map<string, string[]>()
  for (const [name, value] of lines.map(parseHeaderLine)) {
    byName.set(name.toLowerCase(), [...(byName.get(name.toLowerCase()) ?? []), value])
  }
  // On the raw response they also reach hijacked replies, and a route's own header of that name wins.
  site.add('observe', 'headers', ({ reply }) => {
    for (const [name, values] of byName)
      reply.raw.setHeader(name, values.length === 1 ? values.join() : [...values])
  })
}

function addCacheControl(site: Site, seconds: number): void {
  if (!Number.isSafeInteger(seconds) || seconds < 0)
    throw new ConfigError('staticMaxAge must be whole seconds from 0')
  const cacheControl = seconds === 0 ? 'no-cache, no-store, max-age=0' : `max-age=${seconds}`
  site.add('describe', 'cache-control', (visit) => setCacheControl(visit, cacheControl))
}

const headers: FastifyPluginAsync<HeadersOptions> = definePlugin<HeadersOptions>(
  'headers',
  ['headers', 'staticMaxAge', 'allowOrigins', 'allowMethods', 'allowHeaders'],
  async (site, options) => {
    const lines = toHeaderLines(options.headers ?? [])
    if (lines.length > 0) addFixedHeaders(site, lines)
    if (options.staticMaxAge !== undefined) addCacheControl(site, options.staticMaxAge)
    if (options.allowOrigins ?? options.allowMethods ?? options.allowHeaders) {
      site.add('admit', 'cors', await (await import('./cors.js')).borrowCors(site.scope, options))
    }
  },
)

export default headers
