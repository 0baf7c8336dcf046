import type { FastifyRequest } from 'fastify'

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

/** A server of our own emits this for a request that Node's parser has refused, and that so has no visit. */
export const UNPARSED_REQUEST = 'meerkat:unparsedRequest'

export interface UnparsedRequest {
  client: string
  status: number
  bytes: number
}

/** Mongoose answers a POST to a file as it answers a GET. */
export function isRead(method: string): boolean {
  return method === 'GET' || method === 'HEAD' || method === 'POST'
}

/** What the client calls the server. Early versions of Fastify 5 throw without a Host, and cut an IPv6 address. */
export function hostOf(request: FastifyRequest): {
  host: string
  hostname: string
  port: number | undefined
} {
  const host = (request.host as string | undefined) ?? ''
  const port = /:(\d*)$/.exec(host)
  return { host, hostname: host.slice(0, port?.index), port: port?.[1] ? Number(port[1]) : undefined }
}
