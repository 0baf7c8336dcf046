import type { FastifyPluginAsync } from 'fastify'
import { ConfigError } from '../../lib/errors/index.js'
import { setCacheControl } from '../../lib/serving/index.js'
import { definePlugin, type Site } from '../../lib/site/index.js'
import { type HeadersOptions, parseHeaderLine, toHeaderLines } from './config.js'
import { corsStep } from './cors.js'

export type { HeadersOptions }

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
  (site, options) => {
    const lines = toHeaderLines(options.headers ?? [])
    if (lines.length > 0) addFixedHeaders(site, lines)
    if (options.staticMaxAge !== undefined) addCacheControl(site, options.staticMaxAge)
    if (options.allowOrigins ?? options.allowMethods ?? options.allowHeaders) {
      site.add('admit', 'cors', corsStep(options))
    }
  },
)

export default headers
