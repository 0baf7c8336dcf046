import type { Server } from 'node:http'
import type { FastifyInstance, RouteOptions } from 'fastify'
import { requestHooksOf } from '../../../platform/index.js'
import { Application, LAYER_CONSTRAINT } from '../../../site/index.js'

/**
 * Calls back once the application is ready, unless Fastify itself may answer two requests for one path differently: through
 * a hook of the program, or a route that is chosen by host or version.
 */
export function whenPredictable(fastify: FastifyInstance, callback: (server: Server) => void): void {
  const application = Application.of(fastify)
  let hasConstraints = false
  const noteConstraints = ({ constraints = {} }: RouteOptions): void => {
    hasConstraints ||= Object.keys(constraints).some((name) => name !== LAYER_CONSTRAINT)
  }
  fastify.addHook('onRoute', application.declareHook(noteConstraints))
  fastify.addHook('onReady', (done) => {
    if (!hasConstraints && requestHooksOf(fastify)?.every((hook) => application.declaredHooks.has(hook)))
      callback(fastify.server)
    done()
  })
}
