import { ConfigError } from '../../lib/errors/index.js'
import type { Middleware } from '../../lib/handlers/index.js'
import { encodePath, pathBelow, whenResponseEnds } from '../../lib/http/index.js'
import type { Outcome, Site, Step, Visit } from '../../lib/site/index.js'
import { folded } from '../../lib/text/index.js'

function run(middleware: Middleware, { request, reply }: Visit, url: string): Outcome | Promise<Outcome> {
  const { raw } = request
  const ownUrl = raw.url
  Object.assign(raw, { originalUrl: request.originalUrl, url })
  let result: { outcome: Outcome } | undefined
  let resolve: ((outcome: Outcome) => void) | undefined
  const settle = (outcome: Outcome): void => {
    if (result) return
    raw.url = ownUrl
    result = { outcome }
    resolve?.(outcome)
  }
  const fail = (error: unknown): void => settle(error instanceof Error ? error : new Error(String(error)))
  const next = (error?: unknown): void => {
    if (error && error !== 'route') fail(error)
    else settle(reply.sent ? 'answered' : undefined)
  }
  // What the host's hooks have set must also be on a response that the middleware sends by itself.
  for (const [name, value] of Object.entries(reply.getHeaders())) {
    if (value !== undefined) reply.removeHeader(name).raw.setHeader(name, value)
  }
  try {
    const returned = middleware(raw, reply.raw, next)
    if (returned instanceof Promise) returned.catch(fail)
  } catch (error) {
    fail(error)
  }
  if (result) return result.outcome
  whenResponseEnds(reply, () => settle('answered'))
  return new Promise((given) => (resolve = given))
}

/** The path is matched on the canonical URL and ignores case, as in Express, so no spelling gets round a guard. */
export function middlewareStep(site: Site, path: string, middleware: Middleware): Step {
  if (typeof middleware !== 'function')
    throw new ConfigError('a middleware must be a function (req, res, next)')
  if (middleware.length > 3)
    throw new ConfigError('a middleware with four parameters handles errors: use the error handler for that')
  if (typeof path !== 'string' || !/^\/[^*:?]*$/.test(path))
    throw new ConfigError(`the path of a middleware is a plain prefix such as /api, not "${path}"`)
  const prefix = folded(path).replace(/\/?$/, '/')
  const depth = prefix.split('/').length - 2
  return (visit, target) => {
    const local = site.localPath(target.path)
    if (!`${folded(local)}/`.startsWith(prefix)) return undefined
    visit.recording?.discard()
    visit.note?.(`middleware at ${path}, which may answer`)
    return run(middleware, visit, (encodePath(pathBelow(local, depth)) || '/') + visit.search)
  }
}
