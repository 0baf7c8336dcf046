import type { IncomingMessage, ServerResponse } from 'node:http'
import type { CookieSerializeOptions } from '@fastify/cookie'
import type { MultipartFile } from '@fastify/multipart'
import type { SendOptions } from '@fastify/static'
import type { FastifyReply, FastifyRequest, RouteGenericInterface } from 'fastify'
import type { HttpError } from '../http/index.js'
import type { Login } from '../site/index.js'

export interface UsualRoute {
  Querystring: Partial<Record<string, string | string[]>>
}

// Declared as methods, so that a function with a narrower request type, Fastify's or Express's, fits too.
interface Signatures<Route extends RouteGenericInterface = UsualRoute> {
  handler(request: FastifyRequest<Route>, reply: FastifyReply): unknown
  middleware(request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void): unknown
}

/** Sends the reply or returns a payload, as a Fastify route does. Returning nothing or `false` instead declines. */
export type UriHandler<Route extends RouteGenericInterface = UsualRoute> = Signatures<Route>['handler']

export interface UriHandlerSettings {
  /** Default: every method. GET includes HEAD. */
  method?: string | readonly string[]
  /** The largest form, JSON or text body, in bytes. Default: 1 MiB. */
  maxBodySize?: number
  /** The largest multipart body, in bytes. Default: 64 MiB. */
  maxUploadSize?: number
}

export interface UriHandlerRoute extends UriHandlerSettings {
  /** A path prefix that ends at a slash, a Mongoose pattern, a `glob:` or a route such as `/users/:id`, below the mount. */
  uri: string
  /** Makes `uri` a route, which must fit the whole path, even if it has no parameter. */
  exact?: boolean
  handler: UriHandler
}

type ParamNames<Path extends string> = Path extends `${infer Segment}/${infer Rest}`
  ? ParamNames<Segment> | ParamNames<Rest>
  : Path extends `:${infer Name}`
    ? Name
    : Path extends '*'
      ? '*'
      : never

/** `request.params` has the names in the path. `Route` may type the rest, such as `Body`. */
export type RouteHandler<Path extends string, Route extends RouteGenericInterface = UsualRoute> = UriHandler<
  Route & { Params: Record<string extends Path ? string : ParamNames<Path>, string> }
>

export type Middleware = Signatures['middleware']

/** Replies or declines like a URI handler. The reply has the error's status and headers already. */
export type HttpErrorHandler = (error: HttpError, request: FastifyRequest, reply: FastifyReply) => unknown

/** Naming these keeps their modules' additions to the request and reply types in a user's project. */
export type AtHand = CookieSerializeOptions | MultipartFile | SendOptions | Login
