import type { FastifyPluginAsync, FastifyReply } from 'fastify'
import { ConfigError } from '../../lib/errors/index.js'
import { BadHead, parseHead } from '../../lib/http/index.js'
import { applyHead, sendBytes } from '../../lib/scripts/index.js'
import { definePlugin } from '../../lib/site/index.js'
import type { UriHandlersOptions } from './config.js'
import { addHandlers } from './handlers.js'
import { middlewareStep } from './middleware.js'

export type { Middleware, UriHandler, UriHandlerRoute } from '../../lib/handlers/index.js'

export type { UriHandlersOptions }

const uriHandlers: FastifyPluginAsync<UriHandlersOptions> = definePlugin<UriHandlersOptions>(
  'uri-handlers',
  ['handlers', 'middleware'],
  async (site, { handlers = [], middleware = [] }) => {
    if (![handlers, middleware].every((list) => Array.isArray(list)))
      throw new ConfigError('handlers and middleware must be lists')
    for (const entry of middleware) {
      const { path = '/', middleware: run } =
        typeof entry === 'function' ? { middleware: entry } : { ...entry }
      site.add('handle', 'middleware', middlewareStep(site, path, run), { dependsOn: [] })
    }
    if (handlers.length > 0) await addHandlers(site, handlers)
  },
)

export default uriHandlers

/** Answers with a whole HTTP response as text or bytes, from the status line on, as `mg_printf` did. */
export function sendRaw(reply: FastifyReply, response: string | Uint8Array): FastifyReply {
  const bytes = Buffer.from(response)
  const parsed = parseHead(bytes)
  if (!parsed) throw new BadHead('a raw response needs an empty line after its head')
  const { status, reason, headers } = parsed.head
  const body = bytes.subarray(parsed.length)
  const isChunked = headers.some(([name]) => name.toLowerCase() === 'transfer-encoding')
  if (isChunked) throw new BadHead('a raw response is whole, and takes no Transfer-Encoding')
  applyHead(reply, { status, reason, headers })
  return sendBytes(reply, body)
}
