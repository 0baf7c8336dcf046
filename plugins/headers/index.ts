import type { FastifyPluginAsync } from 'fastify'
import { ConfigError } from '../../lib/errors/index.js'
import { setCacheControl } from '../../lib/serving/index.js'
import { definePlugin, type Site } from '../../lib/site/index.js'
import {
  byHeaderName,
  type HeadersOptions,
  parseCacheControl,
  toHeaderLines,
  toPathHeaders,
} from './config.js'
import { corsStep } from './cors.js'
import { addPathHeaders, copyOf } from './path-headers.js'

export type { HeadersOptions }

function addFixedHeaders(site: Site, lines: readonly string[]): void {
  const byName = byHeaderName(lines)
  // On the raw response they also reach hijacked replies, and a route's own header of that name wins.
  site.add(
    'observe',
    'headers',
    ({ reply }) => {
      for (const [name, value] of byName) reply.raw.setHeader(name, copyOf(value))
    },
    { dependsOn: [] },
  )
}

const IS_PAGE = /\.x?html?$/i

function addCacheControl(
  site: Site,
  { staticMaxAge: seconds, staticCacheControl, revalidateFiles, revalidatePages }: HeadersOptions,
): void {
  if (seconds !== undefined && (!Number.isSafeInteger(seconds) || seconds < 0))
    throw new ConfigError('staticMaxAge must be whole seconds from 0')
  const fixed = staticCacheControl === undefined ? undefined : parseCacheControl(staticCacheControl)
  site.add(
    'describe',
    'cache-control',
    (visit, file) => {
      const isPage = revalidatePages && IS_PAGE.test((visit.target?.file ?? file).name)
      if (fixed !== undefined) setCacheControl(visit, fixed)
      else if (seconds === 0) setCacheControl(visit, 'no-cache, no-store, max-age=0')
      else if (seconds !== undefined) setCacheControl(visit, isPage ? 'no-cache' : `max-age=${seconds}`)
      else if ((revalidateFiles || isPage) && !visit.reply.hasHeader('cache-control'))
        setCacheControl(visit, 'no-cache')
    },
    { dependsOn: [] },
  )
}

const headers: FastifyPluginAsync<HeadersOptions> = definePlugin<HeadersOptions>(
  'headers',
  [
    'headers',
    'pathHeaders',
    'staticMaxAge',
    'staticCacheControl',
    'revalidateFiles',
    'revalidatePages',
    'allowOrigins',
    'allowMethods',
    'allowHeaders',
    'exposeHeaders',
  ],
  (site, options) => {
    const lines = toHeaderLines(options.headers ?? [])
    if (lines.length > 0) addFixedHeaders(site, lines)
    if (options.pathHeaders !== undefined) addPathHeaders(site, toPathHeaders(options.pathHeaders))
    if (
      (options.staticMaxAge ?? options.staticCacheControl) !== undefined ||
      options.revalidateFiles ||
      options.revalidatePages
    )
      addCacheControl(site, options)
    if (options.allowOrigins ?? options.allowMethods ?? options.allowHeaders ?? options.exposeHeaders) {
      site.add('admit', 'cors', corsStep(options), { dependsOn: [] })
    }
  },
)

export default headers
