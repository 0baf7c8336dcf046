import { METHODS, type RequestListener, type Server as HttpServer, type ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import Fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { compose, type ComposeOptions, type Config } from '../config/index.js'
import { errorCode } from '../errors/index.js'
import { badRequest, notFound, outerApps, sendErrorPage, toHttpError } from '../http/index.js'
import { lazySchemaCompilers } from '../platform/index.js'
import {
  Application,
  beginVisit,
  fail,
  guard,
  type Site,
  siteOf,
  type Step,
  type StepOptions,
  visitOf,
} from '../site/index.js'
import type { Metrics } from '../state/index.js'
import { errorLine } from '../text/index.js'
import { answerRequestHead, refuseOtherDomains } from './http/request-head.js'
import { whenPredictable } from './http1/shortcut/predictable.js'
import { refuseUnparsed } from './http1/unparsed-requests.js'
import { trustProxies } from './proxies.js'

export interface AppOptions extends ComposeOptions {
  /** Asked when Fastify loads its plugins. */
  config: () => Config | Promise<Config>
  /** A program has the Fastify instance, and may add routes. */
  isEmbedded?: boolean
  metrics?: Metrics
  rewriteUrl?: () => string
  createHttpServer?: (handler: RequestListener) => HttpServer
  /** Called once the application is ready, unless a hook or a route of the program may change what our steps decide. */
  onPredictable?: (server: HttpServer) => void
  pendingResponseOn?: (socket: Socket) => ServerResponse | undefined
  redirectToHttps?: StepOptions & { run: Step }
}

export interface App {
  fastify: FastifyInstance
  site: Site
}

const PLUGIN_TIMEOUT_MS = 60_000

/** The Fastify instance of a server of our own. Here we are the host, so the last word on errors is ours. */
export function buildApp(options: AppOptions): App {
  let isTrustedProxy: (address: string, hop: number) => boolean = () => false

  function answerError(thrown: unknown, request: FastifyRequest, reply: FastifyReply): void {
    const visit = visitOf(request) ?? beginVisit(request, reply, site.pipeline)
    if (visit.hasFailed) sendErrorPage(reply, toHttpError(thrown))
    else fail(visit, thrown, sendErrorPage)
  }

  const fastify = Fastify({
    serverFactory: options.createHttpServer,
    rewriteUrl: options.rewriteUrl,
    trustProxy: (address, hop) => isTrustedProxy(address, hop),
    schemaController: options.isEmbedded ? undefined : lazySchemaCompilers(),
    clientErrorHandler: (error, socket) =>
      refuseUnparsed(site, error, socket, options.pendingResponseOn?.(socket)),
    pluginTimeout: PLUGIN_TIMEOUT_MS,
    // Requests in progress are drained, not refused.
    return503OnClosing: false,
    // A URL that the router cannot decode skips all hooks, and would miss the log and the ACL.
    frameworkErrors(error: Error, request: FastifyRequest, reply: FastifyReply) {
      guard(request, reply, site.pipeline, true, () => {
        const fault =
          errorCode(error) === 'FST_ERR_BAD_URL' ? (visitOf(request)?.url.fault ?? badRequest()) : error
        answerError(fault, request, reply)
      })
    },
  })
  const site = siteOf(fastify)
  const application = Application.of(fastify)
  application.isStandalone = true
  if (options.metrics) application.metrics = options.metrics
  site.add('admit', 'request-head', answerRequestHead, { dependsOn: [] })
  if (options.onPredictable) whenPredictable(fastify, options.onPredictable)
  fastify.setErrorHandler(answerError)
  fastify.setNotFoundHandler((request, reply) => {
    const next = outerApps.get(request.raw)?.next
    if (next) reply.hijack()
    if (next) next()
    else answerError(notFound(), request, reply)
  })

  void fastify.register(
    fastifyPlugin(async function meerkatServer() {
      const config = await options.config()
      if (config.trust_proxy) isTrustedProxy = trustProxies(site, config.trust_proxy)
      await compose(fastify, config, options)
      site.acceptMethods(METHODS.filter((method) => method !== 'CONNECT'))
      if (config.enable_auth_domain_check)
        site.add('admit', 'domain-check', refuseOtherDomains(config.auth_domain), {
          after: 'proxy',
          dependsOn: [],
        })
      if (options.redirectToHttps && config.listening_ports.some(({ role }) => role === 'redirect')) {
        site.add('admit', 'https-redirect', options.redirectToHttps.run, options.redirectToHttps)
      }
      if (config.error_log_file === undefined && !options.isDryRun) {
        site.add(
          'report',
          'standard-error',
          (visit, message) => void process.stderr.write(errorLine(visit, message, process.stderr.isTTY)),
        )
      }
    }),
  )
  return { fastify, site }
}
