import type { IncomingMessage } from 'node:http'
import type { Http2ServerRequest } from 'node:http2'
import type { Socket } from 'node:net'
import type { FastifyRequest } from 'fastify'

/** What stands for the address of a client on a Unix socket. No subnet holds it. */
export const UNIX_CLIENT = 'unix'

// Proxies write `1.2.3.4:5678`, `[::1]:5678` and `[::1]`, some of them in quotes.
const DECORATED = /^"?(?:\[([^\]]+)\]|([\d.]+))(?::\w+)?"?$/

/** An address without port or brackets. IPv4 clients of a dual-stack socket get their IPv4 form. */
export function plainAddress(text = ''): string {
  if (!text.includes(':') && !text.startsWith('"')) return text
  const [, ipv6, ipv4] = DECORATED.exec(text) ?? []
  return (ipv6 ?? ipv4 ?? text).replace(/^::ffff:(?=\d+\.)/i, '')
}

/** Whether the client used TLS, to us or to a trusted proxy. Proxies differ in how they spell that. */
export function isSecure(request: Pick<FastifyRequest, 'protocol'> | { protocol: string }): boolean {
  return /^(https|wss)$/i.test(request.protocol)
}

/** A server of our own emits this with the exchange of a request that Node's parser has refused, and that so has no visit. */
export const UNPARSED_REQUEST = 'meerkat:unparsedRequest'

/** A request that has ended. */
export interface Exchange {
  /** Absent if Node's parser has refused it. */
  request?: Pick<IncomingMessage, 'method' | 'url' | 'httpVersion' | 'headers'>
  host?: string
  user?: string
  client: string
  status: number
  bytes: number
  ms?: number
}

/** Mongoose answers a POST to a file as it answers a GET. */
export function isRead(method: string): boolean {
  return method === 'GET' || method === 'HEAD' || method === 'POST'
}

/** What the client calls the server. Early versions of Fastify 5 throw without a Host, and cut an IPv6 address. */
export function hostOf(request: Pick<FastifyRequest, 'host'>): {
  host: string
  hostname: string
  port: number | undefined
} {
  const host = (request.host as string | undefined) ?? ''
  const port = /:(\d*)$/.exec(host)
  return { host, hostname: host.slice(0, port?.index), port: port?.[1] ? Number(port[1]) : undefined }
}

/** The streams of an HTTP/2 session are one connection, although each shows a socket of its own. */
export function connectionOf({ raw }: FastifyRequest): Pick<Socket, 'destroyed'> & NodeJS.EventEmitter {
  return (raw as Partial<Pick<Http2ServerRequest, 'stream'>>).stream?.session ?? raw.socket
}
