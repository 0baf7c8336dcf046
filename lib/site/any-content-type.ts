import type { RouteOptions } from 'fastify'

const withheld = new WeakMap<object, string>()

/**
 * Fastify answers 415 to an empty or malformed Content-Type before any parser is asked. A script or an
 * upload does not care, so these route hooks keep such a header out of its sight for that moment.
 */
export const anyContentType: Pick<RouteOptions, 'preParsing' | 'preValidation'> = {
  preParsing({ raw, mediaType }, _reply, payload, done) {
    const type = raw.headers['content-type']
    if (type !== undefined && !mediaType) {
      withheld.set(raw, type)
      delete raw.headers['content-type']
    }
    done(null, payload)
  },
  preValidation({ raw }, _reply, done) {
    const type = withheld.get(raw)
    if (type !== undefined) raw.headers['content-type'] = type
    done()
  },
}
