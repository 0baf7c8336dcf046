import type { FastifyReply, FastifyRequest } from 'fastify'
import type { FileEntry } from './files/entry.js'
import type { Steps } from './phases.js'
import type { Pipeline } from './pipeline.js'
import { andThen, runSteps } from './run-steps.js'
import type { Site } from './site.js'
import { Target } from './target.js'
import { parseRequestUrl, type RequestUrl } from './url-path.js'
import { plainAddress } from './client.js'

declare module 'fastify' {
  interface FastifyRequest {
    /** The name that the client has proved with a password. */
    remoteUser?: string
  }
}

const VISIT = Symbol('meerkat.visit')
const LOGIN = Symbol('meerkat.login')

export interface Login {
  user: string
  scheme: 'Digest' | 'Basic'
}

interface Visited {
  [VISIT]?: Visit
  [LOGIN]?: Login
}

/** One request on its way through the pipeline. */
export class Visit {
  request: FastifyRequest
  reply: FastifyReply
  /** Set only while someone asks why. Call it as `visit.note?.(text)`, which otherwise builds no text. */
  note: ((decision: string) => void) | undefined = undefined
  /** @internal */
  readonly url: RequestUrl
  /** @internal */
  pipeline: Pipeline
  /** @internal The observers that are attached already. */
  observers: readonly Steps['observe'][] = []
  /** @internal The target of the request itself, on a route of ours. */
  target: Target | undefined = undefined
  /** @internal Set when the client may write here but not read. */
  readRefusal: Error | undefined = undefined
  /** @internal The `finish` steps have seen an error already. */
  hasFailed = false
  /** @internal For `meerkat explain`: this user counts as having given the right password. */
  assumedUser: string | undefined = undefined
  #clientAddress: string | undefined

  private constructor(request: FastifyRequest, reply: FastifyReply, pipeline: Pipeline) {
    this.request = request
    this.reply = reply
    this.pipeline = pipeline
    this.url = parseRequestUrl(request.raw.url ?? '/', pipeline.cutsAtSemicolon)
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

  /** @internal A login may be checked before the visit begins. */
  static recordLogin(request: FastifyRequest, login: Login): void {
    ;(request.raw as Visited)[LOGIN] = login
  }

  /** Who the client has proved to be. */
  get login(): Login | undefined {
    return (this.request.raw as Visited)[LOGIN]
  }

  /** The site that serves the request. A route of the host application has none. */
  get site(): Site | undefined {
    return this.pipeline.site
  }

  /** `?` and the query exactly as sent, or an empty string. */
  get search(): string {
    return this.url.search
  }

  /** As Fastify's `trustProxy` decides it, without a port, and with IPv4 clients in their IPv4 form. */
  get clientAddress(): string {
    return (this.#clientAddress ??= plainAddress(this.request.ip))
  }

  isHidden(file: FileEntry): boolean {
    const { site, conceal } = this.pipeline
    for (const alias of site?.aliasesOf(file) ?? []) {
      for (const hides of conceal) if (hides(this, alias)) return true
    }
    return false
  }

  /** Maps another canonical URL path of this site as a request for it would be. No guard has seen the result. */
  locate(path: string, steps: 'map' | 'place' = 'map'): Target | Promise<Target> {
    const target = this.site?.targetOf(path) ?? new Target(path)
    return andThen(runSteps(this.pipeline[steps], this, target), (verdict) => {
      if (verdict instanceof Error) throw verdict
      return target
    })
  }

  /** Whether the guards let this client read another target than the one it asked for. */
  mayRead(target: Target): boolean | Promise<boolean> {
    return !this.isHidden(target.file) && this.isAuthorized(target)
  }

  /** @internal As `mayRead`, without hiding. */
  isAuthorized(target: Target): boolean | Promise<boolean> {
    const refusal = runSteps(this.pipeline.access, this, target)
    return refusal instanceof Promise ? refusal.then((late) => late === undefined) : refusal === undefined
  }

  /** Writes a line to the error log. The client does not see it. */
  report(message: string): void {
    this.request.log.error(message)
    for (const write of this.pipeline.report) write(this, message)
  }
}
