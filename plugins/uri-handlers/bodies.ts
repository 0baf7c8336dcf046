import { promisify } from 'node:util'
import querystring from 'fast-querystring'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { declaredLength, mediaTypeOf, peekBody } from '../../lib/http/index.js'

type Parser = (
  request: FastifyRequest,
  text: string,
  done: (error: Error | null, body?: unknown) => void,
) => unknown

function defineBody(request: FastifyRequest, descriptor: PropertyDescriptor): void {
  Object.defineProperty(request, 'body', { configurable: true, ...descriptor })
}

/**
 * The function fills `request.body` for forms, JSON and text. A body that is too large or malformed throws
 * only when it is used, since a handler that declines must leave any body to a script or an upload.
 */
export function compileBodyParser(
  scope: FastifyInstance,
): (reply: FastifyReply, limit: number) => Promise<void> | undefined {
  const parsers = new Map<string | undefined, Parser>([
    ['application/json', scope.getDefaultJsonParser('error', 'error')],
    ['text/plain', (_request, text, done) => done(null, text)],
    ['application/x-www-form-urlencoded', (_request, text, done) => done(null, querystring.parse(text))],
  ])

  async function parse(reply: FastifyReply, parser: Parser, limit: number): Promise<void> {
    const { request } = reply
    try {
      const value = await promisify(parser)(request, (await peekBody(reply, limit)).toString())
      defineBody(request, { value, writable: true })
    } catch (error) {
      defineBody(request, {
        get() {
          throw error
        },
      })
    }
  }

  return (reply, limit) => {
    const { request } = reply
    const { body: fromMiddleware } = request.raw as { body?: unknown }
    const parser = parsers.get(mediaTypeOf(request))
    if (fromMiddleware !== undefined && request.raw.readableDidRead) request.body = fromMiddleware
    else if (parser && declaredLength(request) !== 0) return parse(reply, parser, limit)
    return undefined
  }
}
