import { inspect } from 'node:util'
import type { FastifyRequest } from 'fastify'
import type { WebSocket } from 'ws'
import { ConfigError } from '../../lib/errors/index.js'
import { refuseUnknownOptions } from '../../lib/site/index.js'
import { isOrigin } from './origin.js'

/** Called for each open socket. Add listeners before the first `await`, or early messages are lost. */
export type WebSocketHandler = (socket: WebSocket, request: FastifyRequest) => unknown

export interface WebSocketSettings {
  /** Origins whose pages may connect, besides the server's own, such as `'https://app.example'`. `'*'` is any. */
  allowOrigins?: readonly string[]
  /** The subprotocols spoken, the preferred first. Default: whichever the client names first. */
  protocols?: readonly string[]
  /** A larger message closes the socket with 1009. Default: 1 MiB. */
  maxMessageSize?: number
  /** A client that has more than this waiting for it at the next `send` is dropped. Default: 4 MiB. */
  maxBufferedSize?: number
  /** Open sockets for each handler. One more gets 503. Default: 10,000. */
  maxConnections?: number
  /** A client that is silent through two pings is dropped. 0 sends none. Default: 20,000. */
  pingIntervalMs?: number
}

export interface WebSocketRoute extends WebSocketSettings {
  /** A path prefix that ends at a slash, a Mongoose pattern or a `glob:`, below the site's mount. */
  uri: string
  handler: WebSocketHandler
}

export type Route = Required<WebSocketRoute>

const DEFAULTS: Required<WebSocketSettings> = {
  allowOrigins: [],
  protocols: [],
  maxMessageSize: 1024 * 1024,
  maxBufferedSize: 4 * 1024 * 1024,
  maxConnections: 10_000,
  pingIntervalMs: 20_000,
}

/** Both timers and `ws` cut larger numbers to 32 bits. */
const MAX_NUMBER = 2 ** 31 - 1
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/

type Rule = [expected: string, holds: (value: unknown) => boolean]

const wholeFrom = (least: number): Rule => [
  `a whole number from ${least} to ${MAX_NUMBER}`,
  (value) => Number.isInteger(value) && Number(value) >= least && Number(value) <= MAX_NUMBER,
]
const listOf = (what: string, holds: (item: string) => boolean): Rule => [
  `a list of ${what}`,
  (value) => Array.isArray(value) && value.every((item) => typeof item === 'string' && holds(item)),
]

const RULES: Record<keyof WebSocketSettings, Rule> = {
  allowOrigins: listOf('origins such as "https://app.example"', (item) => item === '*' || isOrigin(item)),
  protocols: listOf('names such as "chat.v2"', (item) => TOKEN.test(item)),
  maxMessageSize: wholeFrom(1),
  maxBufferedSize: wholeFrom(1),
  maxConnections: wholeFrom(1),
  pingIntervalMs: wholeFrom(0),
}

export const SETTING_NAMES = Object.keys(RULES) as (keyof WebSocketSettings)[]

export function resolveRoute(route: WebSocketRoute, shared: WebSocketSettings): Route {
  const { uri, handler } = { ...route } as Partial<WebSocketRoute>
  if (typeof uri !== 'string' || typeof handler !== 'function')
    throw new ConfigError(`each of handlers needs a uri and a handler function, not ${inspect(route)}`)
  refuseUnknownOptions(route, ['uri', 'handler', ...SETTING_NAMES])
  const resolved = { ...DEFAULTS, uri, handler }
  for (const name of SETTING_NAMES) {
    const value = route[name] ?? shared[name] ?? DEFAULTS[name]
    const [expected, holds] = RULES[name]
    if (!holds(value)) throw new ConfigError(`${name} of "${uri}" must be ${expected}, not ${inspect(value)}`)
    Object.assign(resolved, { [name]: value })
  }
  return resolved
}
