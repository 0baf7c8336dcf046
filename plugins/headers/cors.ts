import { ConfigError } from '../../lib/errors/index.js'
import { addVary } from '../../lib/http/index.js'
import { onHeader, type Step } from '../../lib/site/index.js'
import { toList } from '../../lib/text/index.js'
import { type CorsOptions, parseOrigin, parseToken } from './config.js'

const USUAL_METHODS = 'GET,HEAD,POST,PUT,PATCH,DELETE,OPTIONS,PROPFIND,PROPPATCH,MKCOL,COPY,MOVE,LOCK,UNLOCK'
const EXPOSED = [
  'Accept-Ranges',
  'Allow',
  'Content-Disposition',
  'Content-Range',
  'DAV',
  'ETag',
  'Lock-Token',
  'WWW-Authenticate',
]

/** As a step, CORS comes after the ACL and before any login, which a hook such as that of @fastify/cors cannot. */
export function corsStep({
  allowOrigins,
  allowMethods,
  allowHeaders,
  exposeHeaders = [],
}: CorsOptions): Step {
  const origins = toList(allowOrigins ?? []).map(parseOrigin)
  if (origins.length === 0) throw new ConfigError('CORS methods and headers need an allowed origin')
  const isOpen = origins.includes('*')
  const methods = toList(allowMethods ?? USUAL_METHODS)
    .map(parseToken)
    .join(', ')
  const fixedHeaders =
    allowHeaders === undefined ? undefined : toList(allowHeaders).map(parseToken).join(', ')
  const always = {
    'access-control-expose-headers': [...EXPOSED, ...toList(exposeHeaders).map(parseToken)].join(', '),
    ...(!isOpen && { 'access-control-allow-credentials': 'true' }),
  }

  const allowedOrigin = (origin = ''): string | undefined =>
    isOpen ? '*' : origins.find((each) => each === origin)
  const dependency = onHeader('origin', allowedOrigin)

  return ({ request, reply, note, recording }) => {
    recording?.dependOn(dependency)
    const {
      origin,
      'access-control-request-method': method,
      'access-control-request-headers': asked,
    } = request.headers
    if (!isOpen) addVary(reply, 'Origin')
    const allowed = allowedOrigin(origin)
    if (allowed !== undefined) void reply.header('access-control-allow-origin', allowed)
    void reply.headers(always)
    // Any other OPTIONS, such as a WebDAV client's, must go on to its responder.
    if (request.method !== 'OPTIONS' || !origin || !method) return undefined

    note?.('CORS preflight')
    if (fixedHeaders === undefined) addVary(reply, 'Access-Control-Request-Headers')
    const headers = fixedHeaders ?? asked
    if (headers !== undefined) void reply.header('access-control-allow-headers', headers)
    return reply.code(204).header('access-control-allow-methods', methods).send()
  }
}
