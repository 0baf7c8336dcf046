import type { FastifyReply, FastifyRequest } from 'fastify'
import type { FileEntry } from '../files/index.js'
import { parseRequestUrl, plainAddress, type RequestUrl } from '../http/index.js'
import type { FileEncoder, Login, Pipeline, Site, Steps, Visit } from './contract.js'
import { Recording } from './recording.js'
import { andThen, runSteps } from './run-steps.js'
import { Target } from './target.js'

const VISIT = Symbol('meerkat.visit')
const LOGIN = Symbol('meerkat.login')

interface Visited {
  [VISIT]?: PipelineVisit
  [LOGIN]?: Login
}

class PipelineVisit implements Visit {
  request: FastifyRequest
  reply: FastifyReply
  pipeline: Pipeline
  readonly url: RequestUrl
  readonly recording = Recording.current
  note: Visit['note'] = undefined
  target: Target | undefined = undefined
  deferredRefusal: Error | undefined = undefined
  mayWrite: Visit['mayWrite'] = undefined
  encoder: FileEncoder | undefined = undefined
  assumedUser: string | undefined = undefined
  hasFailed = false
  #observers: readonly Steps['observe'][] = []
  #clientAddress: string | undefined

  constructor(request: FastifyRequest, reply: FastifyReply, pipeline: Pipeline) {
    this.request = request
    this.reply = reply
    this.pipeline = pipeline
    this.url = parseRequestUrl(request.raw.url ?? '/', pipeline.cutsAtSemicolon)
  }

  /** An observer that is attached from an earlier route is not attached again. */
  observe(): void {
    const { observe } = this.pipeline
    for (const observer of observe) if (!this.#observers.includes(observer)) observer(this)
    this.#observers = this.#observers.length === 0 ? observe : [...this.#observers, ...observe]
  }

  get login(): Login | undefined {
    return (this.request.raw as Visited)[LOGIN]
  }

  get site(): Site | undefined {
    return this.pipeline.site
  }

  get search(): string {
    return this.url.search
  }

  get clientAddress(): string {
    return (this.#clientAddress ??= plainAddress(this.request.ip))
  }

  isHidden(file: FileEntry): boolean {
    const { site, conceal, concealFromWriter } = this.pipeline
    const steps = site?.hasPlainFiles && this.mayWrite?.(file) ? concealFromWriter : conceal
    for (const alias of site?.aliases.ofFile(file) ?? []) {
      for (const hides of steps) if (hides(this, alias)) return true
    }
    return false
  }

  locate(path: string, steps: 'map' | 'place' = 'map'): Target | Promise<Target> {
    const target = this.site?.targetOf(path) ?? new Target(path)
    return andThen(
      runSteps(steps === 'map' ? this.pipeline.map : this.pipeline.mapToFolder, this, target),
      (verdict) => {
        if (verdict instanceof Error) throw verdict
        return target
      },
    )
  }

  mayRead(target: Target): boolean | Promise<boolean> {
    return !this.isHidden(target.file) && this.isAuthorized(target)
  }

  isAuthorized(target: Target): boolean | Promise<boolean> {
    const refusal = runSteps(this.pipeline.access, this, target)
    return refusal instanceof Promise ? refusal.then((late) => late === undefined) : refusal === undefined
  }

  report(message: string): void {
    this.recording?.discard()
    this.request.log.error(message)
    for (const write of this.pipeline.report) write(this, message)
  }
}

export function visitOf(request: FastifyRequest): Visit | undefined {
  return (request.raw as Visited)[VISIT]
}

/** A request that a site hands over to another route keeps its visit. */
export function beginVisit(
  request: FastifyRequest,
  reply: FastifyReply,
  pipeline: Pipeline,
): Visit & { observe(): void } {
  const earlier = (request.raw as Visited)[VISIT]
  earlier?.recording?.discard()
  if (earlier) return Object.assign(earlier, { request, reply, pipeline, mayWrite: undefined })
  return ((request.raw as Visited)[VISIT] = new PipelineVisit(request, reply, pipeline))
}

/** A login may be checked before the visit begins. */
export function recordLogin(request: FastifyRequest, login: Login): void {
  ;(request.raw as Visited)[LOGIN] = login
}
