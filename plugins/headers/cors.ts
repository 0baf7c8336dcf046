import { promisify } from 'node:util'
import fastifyCors, { type FastifyCorsOptions } from '@fastify/cors'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { scopeWith } from '../../lib/site/borrow.js'
import { ConfigError } from '../../lib/site/errors.js'
import { toList } from '../../lib/site/pairs.js'
import type { Step } from '../../lib/site/phases.js'
import { parseOrigin, parseToken } from '../../lib/site/rules/headers.js'

type List = string | readonly string[]
type Hook = (request: FastifyRequest, reply: FastifyReply, next: (error?: Error) => void) => void

export interface CorsOptions {
  /** `'*'`, or the origins whose pages may read responses. Named origins may also send credentials. */
  allowOrigins?: List
  /** Default: all that Meerkat serves. */
  allowMethods?: List
  /** Default: those that the page asks for. */
  allowHeaders?: List
}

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

/** Runs the hook of @fastify/cors as a step, which puts it after the ACL and before any login. */
export async function borrowCors(
  scope: FastifyInstance,
  { allowOrigins, allowMethods, allowHeaders }: CorsOptions,
): Promise<Step> {
  const origins = toList(allowOrigins ?? []).map(parseOrigin)
  if (origins.length === 0) throw new ConfigError('CORS methods and headers need an allowed origin')
  const options: FastifyCorsOptions = {
    origin: origins,
    credentials: !origins.includes('*'),
    methods: toList(allowMethods ?? USUAL_METHODS).map(parseToken),
    ...(allowHeaders !== undefined && { allowedHeaders: toList(allowHeaders).map(parseToken) }),
    exposedHeaders: EXPOSED,
    preflightContinue: true,
  }

  async function hookFor(preflight: boolean): Promise<Hook | undefined> {
    let hook: Hook | undefined
    const ignored = (): undefined => undefined
    const addHook = (_name: string, given: Hook): Hook => (hook = given)
    await promisify(fastifyCors)(scopeWith(scope, { addHook, decorateRequest: ignored, options: ignored }), {
      ...options,
      preflight,
    })
    return hook
  }
  // Any other OPTIONS, such as a WebDAV client's, must go on to its responder.
  const [forPreflight, forOthers] = [await hookFor(true), await hookFor(false)]

  return ({ request, reply, note }) => {
    const { origin, 'access-control-request-method': method } = request.headers
    const isPreflight = request.method === 'OPTIONS' && Boolean(origin) && Boolean(method)
    const hook = isPreflight ? forPreflight : forOthers
    hook?.(request, reply, () => undefined)
    if (!isPreflight) return undefined
    note?.('CORS preflight')
    return reply.code(204).send()
  }
}
