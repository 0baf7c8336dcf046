import { promisify } from 'node:util'
import fastifyFormbody from '@fastify/formbody'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { scopeWith } from '../../lib/site/borrow.js'
import { declaredLength, peekBody } from '../../lib/site/request-body.js'
import { mediaTypeOf } from '../../lib/site/media-types.js'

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
export async function borrowBodyParsers(
  scope: FastifyInstance,
): Promise<(reply: FastifyReply, limit: number) => Promise<void> | undefined> {
  const parsers = new Map<string | undefined, Parser>([
    ['application/json', scope.getDefaultJsonParser('error', 'error')],
    ['text/plain', (_request, text, done) => done(null, text)],
  ])
  const addContentTypeParser = (type: string, _options: unknown, parser: Parser): unknown =>
    parsers.set(type, parser)
  await promisify(fastifyFormbody)(scopeWith(scope, { addContentTypeParser }), {})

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
