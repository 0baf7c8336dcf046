import type { FastifyPluginAsync } from 'fastify'
import { definePlugin, type MountOptions, visitOf } from '../../lib/site/index.js'
import { compressAnswer } from './answers.js'
import { CompressedFiles } from './files.js'

export type CompressionOptions = MountOptions

const compression: FastifyPluginAsync<CompressionOptions> = definePlugin<CompressionOptions>(
  'compression',
  [],
  (site) => {
    const encoder = new CompressedFiles()
    site.add('observe', 'compression', (visit) => {
      visit.encoder = encoder
    })
    // The sender of a static file has made its choice by now, with the tags and ranges to match.
    site.add('describe', 'compression', (visit) => {
      visit.encoder = undefined
    })
    site.scope.addHook('onSend', (request, reply, payload, done) => {
      const result = visitOf(request)?.encoder === encoder ? compressAnswer(reply, payload) : payload
      if (result instanceof Promise) result.then((body: unknown) => done(null, body), done)
      else done(null, result)
    })
  },
)

export default compression
