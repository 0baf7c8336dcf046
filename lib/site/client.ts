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
