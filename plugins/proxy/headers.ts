import type { IncomingMessage } from 'node:http'
import type { FastifyReply } from 'fastify'

export type Field = [name: string, value: string]

/** RFC 9110, 7.6.1 and 11.7. The framing is stated anew for the next hop, and trailers are dropped. */
const NOT_PASSED_ON = new Set([
  'connection',
  'content-length',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authentication-info',
  'proxy-authorization',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
])

export function tokensOf(list: string | undefined): string[] {
  return (list ?? '')
    .split(',')
    .map((token) => token.trim().toLowerCase())
    .filter((token) => token !== '')
}

/** The fields that are meant for the far end, in their order and spelling, and then our `Via`. */
export function relayedFields(
  { rawHeaders, httpVersion }: Pick<IncomingMessage, 'rawHeaders' | 'httpVersion'>,
  pseudonym: string,
): Field[] {
  const fields: Field[] = []
  for (let at = 0; at < rawHeaders.length; at += 2)
    fields.push([rawHeaders[at] ?? '', rawHeaders[at + 1] ?? ''])
  const ofThisHop = new Set(
    fields.flatMap(([name, value]) => (name.toLowerCase() === 'connection' ? tokensOf(value) : [])),
  )
  const kept = fields.filter(
    ([name]) => !NOT_PASSED_ON.has(name.toLowerCase()) && !ofThisHop.has(name.toLowerCase()),
  )
  return [...kept, ['Via', `${httpVersion} ${pseudonym}`]]
}

/** Node undoes only `chunked`. With another coding, the body would go on under a false label. */
export function hasUnknownCoding({ headers }: IncomingMessage): boolean {
  const coding = headers['transfer-encoding']
  return coding !== undefined && coding.toLowerCase() !== 'chunked'
}

/** A browser would take the site's policies and cookies for those of the target. */
export function dropSiteHeaders(reply: FastifyReply): void {
  for (const name of Object.keys(reply.getHeaders())) {
    if (name === 'connection') continue
    reply.removeHeader(name)
    reply.raw.removeHeader(name)
  }
}
