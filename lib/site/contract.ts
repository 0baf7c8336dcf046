// What a step sees and may do. The classes beside this file implement it.
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import type { FileEntry, FileStore } from '../files/index.js'
import type { HttpError, RequestUrl } from '../http/index.js'
import type { Aliases } from './aliases.js'
import type { Dependency, Recording } from './recording.js'
import type { Substitutes } from './substitutes.js'
import type { Target } from './target.js'

declare module 'fastify' {
  interface FastifyRequest {
    /** The name that the client has proved with a password. */
    remoteUser?: string
  }
}

/** Nothing lets the request go on. `'answered'` or the reply ends it. An error refuses it. */
export type Outcome = 'answered' | FastifyReply | Error | undefined | void

export type Step<Subject = Target> = (visit: Visit, subject: Subject) => Outcome | Promise<Outcome>

/** What a step of each phase looks like. */
export interface Steps {
  observe: (visit: Visit) => void
  admit: Step
  map: Step
  authorize: Step
  handle: Step
  /** True hides the file. It is also asked for each entry of a listing, so it cannot wait. */
  conceal: (visit: Visit, file: FileEntry) => boolean
  respond: Step
  /** Adds headers to a response that is about a static file: 200, 206 or 304. */
  describe: (visit: Visit, file: FileEntry) => void
  finish: Step<HttpError>
  /** Takes the lines meant for the error log. Some belong to no request. */
  report: (visit: Visit | undefined, message: string) => void
}

export type Phase = keyof Steps

/** What a step declares about itself, so that the pipeline need not know it by name. */
export interface StepOptions {
  /** The name of a step of the same phase that this one runs just before. */
  before?: string
  /** The same, for just after. */
  after?: string
  /**
   * @internal What its part in a GET or HEAD depends on, beside the path and its lookups. It may add more, or withdraw,
   * through `visit.recording`. Without this, no answer of its routes is ever repeated.
   */
  dependsOn?: readonly Dependency[]
  /** @internal An `admit` step that also judges further targets, such as an include or a destination. */
  guardsFiles?: boolean
  /** @internal A `map` step that chooses a file within the folder that earlier steps have chosen. */
  picksFile?: boolean
  /** @internal A `respond` step that checks the client's rights itself, and so runs despite a deferred refusal. */
  checksRights?: boolean
  /** @internal A `respond` step that has no page for a folder. */
  skipsFolders?: boolean
  /** @internal It would reach the site's subsites, but each of them makes this choice for itself. */
  skipsSubsites?: boolean
  /** @internal A `conceal` step that, among plain files, hides nothing from a client who may write there. */
  sparesWriters?: boolean
  /** @internal It runs for URLs outside the prefix of its site too, and tells them apart itself. */
  ignoresPrefix?: boolean
  /** @internal A `respond` step that only sends what is on the disk. */
  onlyReads?: boolean
}

export interface NamedStep<P extends Phase = Phase> extends StepOptions {
  phase: P
  name: string
  run: Steps[P]
}

/** The steps that apply to one route, in the order in which they run. */
export type Pipeline = { readonly [P in Phase]: readonly Steps[P][] } & {
  /** The phases from map to respond as one list. */
  readonly serve: readonly Step[]
  /** The same without `handle`, for a file that vanished before it was opened. */
  readonly serveAgain: readonly Step[]
  /** The map steps that choose a folder, without those that pick a file in it. */
  readonly mapToFolder: readonly Step[]
  /** The guards that also judge a further target. */
  readonly access: readonly Step[]
  /** The `conceal` steps for a file that the client may write. */
  readonly concealFromWriter: readonly Steps['conceal'][]
  /** Those of all its steps. Nothing if a step has not declared them. */
  readonly dependencies: readonly Dependency[] | undefined
  readonly cutsAtSemicolon: boolean
  /** The site that serves the route. A route of the host application has none. */
  readonly site: Site | undefined
}

export interface Login {
  user: string
  scheme: 'Digest' | 'Basic'
}

/** @internal Compresses static files for the step that sends them. */
export interface FileEncoder {
  /** Whether the answer with such a file depends on what the client accepts. */
  suits(visit: Visit, type: string, size: number): boolean
  /** The best encoding that the client accepts. */
  choose(visit: Visit): string | undefined
  /** The same, for `Recording`. */
  readonly choice: Dependency
  /** Only from memory. */
  cached(file: FileEntry, encoding: string): Buffer | undefined
  /** Gives nothing if it cannot be had now. The file then goes out as it is. */
  encode(
    files: FileStore,
    file: FileEntry,
    encoding: string,
  ): Buffer | Promise<Buffer | undefined> | undefined
}

/** One request on its way through the pipeline. */
export interface Visit {
  request: FastifyRequest
  reply: FastifyReply
  /** Set only while someone asks why. Call it as `visit.note?.(text)`, which otherwise builds no text. */
  note: ((decision: string) => void) | undefined
  /** Who the client has proved to be. */
  readonly login: Login | undefined
  /** The site that serves the request. A route of the host application has none. */
  readonly site: Site | undefined
  /** `?` and the query exactly as sent, or an empty string. */
  readonly search: string
  /** As Fastify's `trustProxy` decides it, without a port, and with IPv4 clients in their IPv4 form. */
  readonly clientAddress: string
  isHidden(file: FileEntry): boolean
  /** Maps another canonical URL path of this site as a request for it would be. No guard has seen the result. */
  locate(path: string, steps?: 'map' | 'place'): Target | Promise<Target>
  /** Whether the guards let this client read another target than the one it asked for. */
  mayRead(target: Target): boolean | Promise<boolean>
  /** Writes a line to the error log. The client does not see it. */
  report(message: string): void

  /** @internal As `mayRead`, without hiding. */
  isAuthorized(target: Target): boolean | Promise<boolean>
  /** @internal */
  readonly url: RequestUrl
  /** @internal */
  pipeline: Pipeline
  /** @internal The target of the request itself, on a route of ours. */
  target?: Target
  /** @internal An `authorize` step may set this instead of refusing. It is the answer unless a step that checks rights gives one. */
  deferredRefusal?: Error
  /** @internal An `authorize` step sets it once the client is known to be one of the site's writers. */
  mayWrite?: (file: FileEntry) => boolean
  /** @internal Set while the answer may be kept for repetition. */
  readonly recording: Recording | undefined
  /** @internal An `observe` step offers it. */
  encoder?: FileEncoder
  /** @internal The `finish` steps have seen an error already. */
  hasFailed: boolean
  /** @internal For `meerkat explain`: this user counts as having given the right password. */
  assumedUser?: string
}

/** A site's routes, and their relation to the other routes of the application. */
export interface Routes {
  /** Where a Fastify hook must be added to see the site's requests. */
  readonly scope: FastifyInstance
  add(methods: readonly string[]): void
  /** Whether this client's request for another canonical path would come here, and not to another route or site. */
  owns(request: FastifyRequest, path: string, method?: string): boolean
  /** Whether a route of the host would get a GET for this URL, miss or not. */
  isHostRoute(url: string): boolean
  /** Whether another route, or an outer application, gets a request that we have no answer to. */
  passesMissesOn(visit: Visit): boolean
  /** Whether what we could only refuse is better left unanswered. A server of our own has nobody to leave it to. */
  leavesMissesToHost(visit: Visit): boolean
  /** Sends a miss to the host's 404 handler. */
  sendToNotFound(reply: FastifyReply): void
  /** Adds a Fastify plugin to the scopes that hold the routes. What it decorates stays away from the host's routes. */
  extend<Options extends object>(
    plugin: (scope: FastifyInstance, options: Options) => unknown,
    options: Options,
  ): Promise<void>
}

/** The plugins of one Fastify scope and prefix, behind one dispatcher. */
export interface Site {
  /** The URL prefix, such as `/files`. Empty at the top. */
  readonly mount: string
  readonly root: string | undefined
  /** For use in steps: until the application is ready, another plugin may still change the settings. */
  readonly files: FileStore
  /** Adds a step to a phase. Unless `before` or `after` is given, the name decides its position there. */
  add<P extends Phase>(phase: P, name: string, run: Steps[P], options?: StepOptions): void
  /** Routes methods that Fastify does not know by default, such as PROPFIND, to this site. */
  acceptMethods(methods: readonly string[]): void
  /** No site of this application will serve, list or write the file. */
  addSecret(file: string): void
  /** A URL path without the mount prefix. */
  localPath(path: string): string
  /** Writes a line that belongs to no request to the error log. */
  report(message: string): void

  /** @internal */
  readonly scope: FastifyInstance
  /** @internal Set for a subsite: the site whose routes it shares, and whose guards cover it. */
  readonly parent: Site | undefined
  /** @internal Steps decide as usual, but run no script and write nothing. */
  isDryRun: boolean
  /** @internal */
  readonly hidesSensitiveFiles: boolean
  /** @internal */
  readonly hasPlainFiles: boolean
  /** @internal */
  readonly steps: readonly NamedStep[]
  /** @internal */
  readonly pipeline: Pipeline
  /** @internal */
  readonly routes: Routes
  /** @internal */
  readonly aliases: Aliases
  /** @internal */
  readonly substitutes: Substitutes
  /** @internal The subsite that takes this canonical path for this client, or else the site itself. */
  siteFor(request: Pick<FastifyRequest, 'host'>, path: string): Site
  /** @internal The mount prefix as a URL path has it, with any parameters filled in. */
  mountIn(path: string): string
  /** @internal Where a URL path leads before any map step. */
  targetOf(path: string): Target
}
