import type { FastifyInstance, FastifyPluginAsync, onSendHookHandler } from 'fastify'
import { Application, definePlugin, type MountOptions, visitOf } from '../../lib/site/index.js'
import { compressAnswer } from './answers.js'
import { CompressedFiles } from './files.js'

export type CompressionOptions = MountOptions

/** By the scope of the routes. Subsites share theirs, and so one cache and one hook. */
const encoders = new WeakMap<FastifyInstance, CompressedFiles>()

function encoderFor(scope: FastifyInstance): CompressedFiles {
  const known = encoders.get(scope)
  if (known) return known
  const encoder = new CompressedFiles()
  encoders.set(scope, encoder)
  const compress: onSendHookHandler = (request, reply, payload, done) => {
    const result = visitOf(request)?.encoder === encoder ? compressAnswer(reply, payload) : payload
    if (result instanceof Promise) result.then((body: unknown) => done(null, body), done)
    else done(null, result)
  }
  scope.addHook('onSend', Application.of(scope).declareHook(compress))
  return encoder
}

const compression: FastifyPluginAsync<CompressionOptions> = definePlugin<CompressionOptions>(
  'compression',
  [],
  (site) => {
    const encoder = encoderFor(site.routes.scope)
    site.add('observe', 'compression', (visit) => void (visit.encoder = encoder), {
      skipsSubsites: true,
      dependsOn: [],
    })
    // The sender of a static file has made its choice by now, with the tags and ranges to match.
    site.add('describe', 'compression', (visit) => void (visit.encoder = undefined), { dependsOn: [] })
  },
)

export default compression
