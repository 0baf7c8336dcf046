import type { IncomingMessage, ServerResponse } from 'node:http'
import type { FastifyInstance } from 'fastify'
import { errorMessage } from '../errors/index.js'
import { outerApps, parseRequestUrl } from '../http/index.js'

export type RequestHandler = (
  request: IncomingMessage,
  response: ServerResponse,
  next?: (error?: unknown) => void,
) => void

/** For `http.createServer`, or as Express middleware. */
export function requestHandlerFor(fastify: FastifyInstance): RequestHandler {
  let isReady = false
  return function handler(request, response, next) {
    if (!isReady) {
      const retry = (): void => {
        isReady = true
        handler(request, response, next)
      }
      fastify.ready().then(retry, (error: unknown) => {
        if (!next) process.stderr.write(`meerkat: ${errorMessage(error)}\n`)
        if (next) next(error)
        else response.writeHead(500).end()
      })
      return
    }
    const {
      url,
      baseUrl = '',
      originalUrl = '',
    } = request as IncomingMessage & { baseUrl?: string; originalUrl?: string }
    const { rawPath, search } = parseRequestUrl(originalUrl)
    // Express shows `/files` to us as `/`, where relative links would lead out of the mount.
    if (baseUrl !== '' && rawPath === baseUrl && (request.method === 'GET' || request.method === 'HEAD')) {
      response
        .writeHead(301, { location: `./${baseUrl.slice(baseUrl.lastIndexOf('/') + 1)}/${search}` })
        .end()
      return
    }
    const passOn = (): void => {
      Object.assign(request, { url })
      response.statusCode = 200
      next?.()
    }
    outerApps.set(request, { prefix: baseUrl && parseRequestUrl(baseUrl).path, next: next && passOn })
    fastify.server.emit('request', request, response)
  }
}
