import type { FastifyReply, FastifyRequest } from 'fastify'
import { DRY_RUN_STATUS } from './dry-run.js'
import { prepareErrorReply } from './error-page.js'
import { errorMessage, type HttpError, notFound, toHttpError } from './errors.js'
import type { Pipeline } from './pipeline.js'
import { andThen, runSteps, type Verdict } from './run-steps.js'
import { Target } from './target.js'
import { Visit } from './visit.js'
import { hasVanished } from './files/open-file.js'
import type { Site } from './site.js'

/** Starts the visit and runs `observe` and `admit`. */
function admit(visit: Visit): Verdict | Promise<Verdict> {
  const { observe, admit: steps } = visit.pipeline
  for (const observer of observe) if (!visit.observers.includes(observer)) observer(visit)
  visit.observers = visit.observers.length === 0 ? observe : [...visit.observers, ...observe]
  return steps.length === 0 ? undefined : runSteps(steps, visit, new Target(visit.url.path))
}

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
  pipeline: Pipeline,
  isOwnRoute: boolean,
  done: () => void,
): void {
  const visit = Visit.begin(request, reply, pipeline)
  const admitted = admit(visit)
  const verdict = isOwnRoute ? admitted : andThen(admitted, (refusal) => refusal ?? authorizeHostRoute(visit))
  void andThen(verdict, (result) => {
    if (result === undefined) done()
    else if (result !== 'answered') fail(visit, result)
  })
}

/** The user's code has had its turn, and does not run again. */
function lookAgain(visit: Visit, site: Site, { path }: Target): Verdict | Promise<Verdict> {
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
    !visit.readRefusal &&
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

/** A bug in a handler is logged with the place where it was thrown. */
export function reportCause(visit: Visit, { cause }: HttpError): void {
  const frame =
    cause instanceof Error && !('errno' in cause) ? /^ +(at .*)/m.exec(cause.stack ?? '')?.[1] : undefined
  if (cause !== undefined) visit.report(errorMessage(cause) + (frame ? `, ${frame}` : ''))
}

function leaveToHost(reply: FastifyReply, error: HttpError): void {
  if (error.statusCode !== 404) void prepareErrorReply(reply, error).send(error)
  else if (!Visit.of(reply.request)?.site?.routeToNotFoundHandler(reply)) reply.callNotFound()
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
