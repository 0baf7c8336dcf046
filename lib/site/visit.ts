import type { FastifyReply, FastifyRequest } from 'fastify'
import type { FileEntry } from './files/entry.js'
import type { Steps } from './phases.js'
import type { Pipeline } from './pipeline.js'
import { runSteps } from './run-steps.js'
import type { Target } from './target.js'
import { parseRequestUrl, type RequestUrl } from './url-path.js'

const VISIT = Symbol('meerkat.visit')

interface Visited {
  [VISIT]?: Visit
}

/** One request on its way through the pipeline. */
export class Visit {
  request: FastifyRequest
  reply: FastifyReply
  /** The name that the client has proved. */
  user: string | undefined = undefined
  /** Set only while someone asks why. Call it as `visit.note?.(text)`, which otherwise builds no text. */
  note: ((decision: string) => void) | undefined = undefined
  /** @internal */
  readonly url: RequestUrl
  /** @internal */
  pipeline: Pipeline
  /** @internal The observers that are attached already. */
  observers: readonly Steps['observe'][] = []
  #clientAddress: string | undefined

  private constructor(request: FastifyRequest, reply: FastifyReply, pipeline: Pipeline) {
    this.request = request
    this.reply = reply
    this.pipeline = pipeline
    this.url = parseRequestUrl(request.raw.url ?? '/')
  }

  /** @internal */
  static of(request: FastifyRequest): Visit | undefined {
    return (request.raw as Visited)[VISIT]
  }

  /** @internal A request that a site hands over to another route keeps its visit. */
  static begin(request: FastifyRequest, reply: FastifyReply, pipeline: Pipeline): Visit {
    const earlier = Visit.of(request)
    if (earlier) return Object.assign(earlier, { request, reply, pipeline })
    return ((request.raw as Visited)[VISIT] = new Visit(request, reply, pipeline))
  }

  /** `?` and the query exactly as sent, or an empty string. */
  get search(): string {
    return this.url.search
  }

  /** As Fastify's `trustProxy` decides it, with IPv4 clients of a dual-stack socket in their IPv4 form. */
  get clientAddress(): string {
    const unmapped = (address: string | undefined): string => address?.replace(/^::ffff:(?=\d+\.)/i, '') ?? ''
    return (this.#clientAddress ??= unmapped(this.request.ip))
  }

  isHidden(file: FileEntry): boolean {
    for (const hides of this.pipeline.conceal) if (hides(this, file)) return true
    return false
  }

  /** Whether the guards let this client read another target than the one it asked for. */
  mayRead(target: Target): boolean | Promise<boolean> {
    if (this.isHidden(target.file)) return false
    const refusal = runSteps(this.pipeline.authorize, this, target)
    return refusal instanceof Promise ? refusal.then((late) => late === undefined) : refusal === undefined
  }

  /** Writes a line to the error log. The client does not see it. */
  report(message: string): void {
    this.request.log.error(message)
    for (const write of this.pipeline.report) write(this, message)
  }
}
