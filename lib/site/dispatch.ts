import type { FastifyReply, FastifyRequest } from 'fastify'
import { errorMessage } from '../errors/index.js'
import { hasVanished } from '../files/index.js'
import { DRY_RUN_STATUS, type HttpError, notFound, prepareErrorReply, toHttpError } from '../http/index.js'
import type { Pipeline, Site, Visit } from './contract.js'
import { andThen, runSteps, type Verdict } from './run-steps.js'
import { Target } from './target.js'
import { beginVisit, visitOf } from './visit.js'

/** The router leaves dot segments in place and a handler may resolve them, so both readings must pass. */
function authorizeHostRoute(visit: Visit): Verdict | Promise<Verdict> {
  const { pipeline, url } = visit
  if (url.isOpaque && pipeline.admit.length + pipeline.authorize.length > 0) return url.fault
  if (pipeline.authorize.length === 0) return undefined
  return andThen(runSteps(pipeline.authorize, visit, new Target(url.routedPath)), (verdict) =>
    verdict !== undefined || url.path === url.routedPath
      ? verdict
      : runSteps(pipeline.authorize, visit, new Target(url.path)),
  )
}

/** The `onRequest` part of a request, for our routes and the host's. */
export function guard(
  request: FastifyRequest,
  reply: FastifyReply,
  ofRoute: Pipeline,
  isOwnRoute: boolean,
  done: () => void,
): void {
  const visit = beginVisit(request, reply, ofRoute)
  const site = ofRoute.site?.siteFor(request, visit.url.path)
  const pipeline = (visit.pipeline = site?.parent ? site.pipeline : ofRoute)
  if (pipeline.dependencies) visit.recording?.dependencies.push(...pipeline.dependencies)
  else visit.recording?.discard()
  visit.observe()
  const admitted =
    pipeline.admit.length === 0 ? undefined : runSteps(pipeline.admit, visit, new Target(visit.url.path))
  const verdict = isOwnRoute ? admitted : andThen(admitted, (refusal) => refusal ?? authorizeHostRoute(visit))
  void andThen(verdict, (result) => {
    if (result === undefined) done()
    else if (result !== 'answered') fail(visit, result)
  })
}

/** The user's code has had its turn, and does not run again. */
function lookAgain(visit: Visit, site: Site, { path }: Target): Verdict | Promise<Verdict> {
  visit.recording?.discard()
  site.files.invalidate()
  visit.target = site.targetOf(path)
  return runSteps(visit.pipeline.serveAgain, visit, visit.target)
}

/** Runs the phases from `map` to `respond`. `handOver` may pass a miss to another route. */
export function serve(visit: Visit, target: Target, handOver: (visit: Visit) => boolean): void {
  visit.target = target
  const verdict = runSteps(visit.pipeline.serve, visit, target)
  if (verdict === 'answered') return
  const final = andThen(verdict, (first) =>
    first instanceof Error &&
    hasVanished(first) &&
    visit.site &&
    !visit.deferredRefusal &&
    !visit.request.raw.readableDidRead
      ? lookAgain(visit, visit.site, target)
      : first,
  )
  void andThen(final, (result) => {
    if (result === 'answered') return
    const error = toHttpError(result ?? notFound())
    if (error.statusCode === DRY_RUN_STATUS && visit.site?.isDryRun) {
      void visit.reply.code(DRY_RUN_STATUS).send()
      return
    }
    if (error.statusCode !== 404 || !handOver(visit)) fail(visit, error)
  })
}

/** A bug in a handler is logged with the line that threw it. */
export function reportCause(visit: Visit, { cause }: HttpError): void {
  const frame =
    cause instanceof Error && !('errno' in cause) ? /^ +(at .*)/m.exec(cause.stack ?? '')?.[1] : undefined
  if (cause !== undefined) visit.report(errorMessage(cause) + (frame ? `, ${frame}` : ''))
}

function leaveToHost(reply: FastifyReply, error: HttpError): void {
  const site = visitOf(reply.request)?.site
  if (error.statusCode !== 404) void prepareErrorReply(reply, error).send(error)
  else if (site) site.routes.sendToNotFound(reply)
  else reply.callNotFound()
}

/** The one place where an error becomes a log line and a response. `sendFinal` gets what no step answers. */
export function fail(visit: Visit, thrown: unknown, sendFinal = leaveToHost): void {
  const error = toHttpError(thrown)
  visit.hasFailed = true
  visit.note?.(`refused: ${error.message}`)
  reportCause(visit, error)
  if (visit.reply.raw.headersSent) {
    // Only a broken connection tells the client that what it has is incomplete.
    if (!visit.reply.raw.writableEnded) visit.reply.raw.destroy()
    return
  }
  void andThen(runSteps(visit.pipeline.finish, visit, error), (verdict) => {
    if (verdict === 'answered') return
    const final = verdict === undefined ? error : toHttpError(verdict)
    if (final !== error) reportCause(visit, final)
    if (visit.reply.raw.headersSent) visit.reply.raw.destroy()
    else sendFinal(visit.reply, final)
  })
}
