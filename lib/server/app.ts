import { METHODS } from 'node:http'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { compose } from '../config/compose.js'
import type { Config } from '../config/model.js'
import { guard, reportCause } from '../site/dispatch.js'
import { sendErrorPage } from '../site/error-page.js'
import { badRequest, errorCode, notFound, toHttpError } from '../site/errors.js'
import { errorLine } from '../site/log-text.js'
import { compileSubnets } from '../site/rules/subnet.js'
import type { Site } from '../site/site.js'
import { Visit } from '../site/visit.js'
import { inBatches } from './batching.js'
import type { Connections } from './connections.js'
import { redirectToHttps } from './https-redirect.js'
import type { Ports } from './ports.js'

/** The Fastify instance of a server of our own. Here we are the host, so the last word on errors is ours. */
export async function buildApp(
  config: Config,
  connections: Connections,
  ports: Ports,
): Promise<{ fastify: FastifyInstance; site: Site }> {
  const visitOf = (request: FastifyRequest, reply: FastifyReply): Visit =>
    Visit.of(request) ?? Visit.begin(request, reply, site.pipeline)

  function answerError(thrown: unknown, request: FastifyRequest, reply: FastifyReply): void {
    const error = toHttpError(thrown)
    if (error !== thrown) reportCause(visitOf(request, reply), error)
    sendErrorPage(reply, error)
  }

  // Loaded only now, so that a host application with its own copy never loads ours.
  const { default: Fastify } = await import('fastify')
  const fastify = Fastify({
    serverFactory: (handler) => connections.createHttpServer(inBatches(handler)),
    ...(config.trust_proxy && { trustProxy: compileSubnets(config.trust_proxy) }),
    // Requests in progress are drained, not refused.
    return503OnClosing: false,
    // A URL that the router cannot decode skips all hooks, and would miss the log and the ACL.
    frameworkErrors(error, request, reply) {
      guard(request, reply, site.pipeline, true, () => {
        if (request.method === 'OPTIONS' && request.url === '*') {
          void (reply as FastifyReply).code(204).send()
          return
        }
        const fault =
          errorCode(error) === 'FST_ERR_BAD_URL' ? (visitOf(request, reply).url.fault ?? badRequest()) : error
        answerError(fault, request, reply)
      })
    },
  })
  fastify.setErrorHandler(answerError)
  fastify.setNotFoundHandler((_request, reply) => sendErrorPage(reply, notFound()))

  const site = await compose(fastify, config)
  site.acceptMethods(METHODS.filter((method) => method !== 'CONNECT'))
  if (config.listening_ports.some(({ role }) => role === 'redirect'))
    site.add('admit', 'https-redirect', redirectToHttps(ports))
  if (config.error_log_file === undefined) {
    site.add(
      'report',
      'standard-error',
      (visit, message) => void process.stderr.write(errorLine(visit, message)),
    )
  }
  return { fastify, site }
}
