import { closeSync } from 'node:fs'
import { basename, dirname } from 'node:path'
import fastifyStatic from '@fastify/static'
import type { FastifyInstance, FastifyReply } from 'fastify'
import { scopeWith } from '../../lib/site/borrow.js'
import type { OpenFile } from '../../lib/site/files/open-file.js'
import { whenResponseEnds } from '../../lib/site/response-end.js'
import { LARGE_READ } from './read-buffers.js'
import type { ByteRange } from './ranges.js'

/** Sends the range and closes the file. */
export type SendFile = (reply: FastifyReply, opened: OpenFile, range: ByteRange) => void

type Decorator = (this: FastifyReply, name: string, options: object) => unknown

// The head is ours. @fastify/static only has weak tags, with which If-Range cannot work.
const BODY_ONLY = {
  acceptRanges: false,
  cacheControl: false,
  contentType: false,
  dotfiles: 'allow',
  etag: false,
  index: false,
  lastModified: false,
  highWaterMark: LARGE_READ,
}

/** @fastify/static sends every uncached body that one large read can hold, save for what it would refuse. */
export function canDelegate(
  { request, raw }: FastifyReply,
  opened: OpenFile,
  { start, end }: ByteRange,
): boolean {
  const { headers } = request
  // Its stream stays open if the client leaves while the response waits behind a pipelined one.
  const isQueued = raw.socket === null
  return (
    !isQueued &&
    end - start <= LARGE_READ &&
    headers['if-match'] === undefined &&
    headers['if-unmodified-since'] === undefined &&
    !basename(opened.pinnedPath).includes('\\')
  )
}

/**
 * Takes `sendFile` from @fastify/static without decorating any reply. A miss carries our reply to the
 * host's 404 handler, and there `reply.sendFile` must still be the host's own.
 */
export async function borrowSendFile(scope: FastifyInstance): Promise<SendFile> {
  const decorators = new Map<string, Decorator>()
  const decorateReply = (name: string, decorator: Decorator): void => void decorators.set(name, decorator)
  await fastifyStatic(scopeWith(scope, { decorateReply }), { serve: false })
  const sendFile = decorators.get('sendFile')
  if (!sendFile) throw new Error('this version of @fastify/static has no sendFile')

  return (reply, { fd, pinnedPath }, { start, end }) => {
    whenResponseEnds(reply, () => closeSync(fd))
    sendFile.call(reply, basename(pinnedPath), {
      ...BODY_ONLY,
      root: dirname(pinnedPath),
      start,
      end: end - 1,
    })
  }
}
