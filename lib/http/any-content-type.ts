import type { FastifyInstance, FastifyRequest, RouteOptions } from 'fastify'
import { useDecodedBody } from './request-body.js'

const withheld = new WeakMap<object, string>()

function restoreType({ raw }: FastifyRequest): void {
  const type = withheld.get(raw)
  if (type !== undefined) raw.headers['content-type'] = type
}

/**
 * Makes the routes of a scope take any body and leave it unread. Fastify answers 415 to a malformed
 * Content-Type before any parser is asked, so the route hooks keep that header out of its sight for that moment.
 */
export function acceptAnyBody(scope: FastifyInstance): Pick<RouteOptions, 'preParsing' | 'preValidation'> {
  scope.removeAllContentTypeParsers()
  scope.addContentTypeParser('*', (request, payload, done) => {
    restoreType(request)
    if (payload !== request.raw) useDecodedBody(request, payload)
    done(null)
  })
  return {
    preParsing({ raw }, _reply, payload, done) {
      const type = raw.headers['content-type']
      // A QUERY must have a type (RFC 10008, 2).
      if (type !== undefined && raw.method !== 'QUERY') {
        withheld.set(raw, type)
        delete raw.headers['content-type']
      }
      done(null, payload)
    },
    preValidation(request, _reply, done) {
      restoreType(request)
      done()
    },
  }
}
