import type { IncomingMessage } from 'node:http'
import type { FastifyReply } from 'fastify'
import { endToEndTest } from '../../lib/http/index.js'

export type Field = [name: string, value: string]

/** The fields that are meant for the far end, in their order and spelling, and then our `Via`. */
export function relayedFields(
  { rawHeaders, httpVersion }: Pick<IncomingMessage, 'rawHeaders' | 'httpVersion'>,
  pseudonym: string,
): Field[] {
  const fields: Field[] = []
  for (let at = 0; at < rawHeaders.length; at += 2)
    fields.push([rawHeaders[at] ?? '', rawHeaders[at + 1] ?? ''])
  const connection = fields.flatMap(([name, value]) => (name.toLowerCase() === 'connection' ? value : []))
  const isEndToEnd = endToEndTest(connection.join())
  const kept = fields.filter(([name]) => isEndToEnd(name.toLowerCase()))
  return [...kept, ['Via', `${httpVersion} ${pseudonym}`]]
}

/** A browser would take the site's policies and cookies for those of the target. */
export function dropSiteHeaders(reply: FastifyReply): void {
  for (const name of Object.keys(reply.getHeaders())) {
    if (name === 'connection') continue
    reply.removeHeader(name)
    reply.raw.removeHeader(name)
  }
}
