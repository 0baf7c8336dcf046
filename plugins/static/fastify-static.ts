import { closeSync, ReadStream } from 'node:fs'
import { basename, dirname } from 'node:path'
import type { FastifyInstance } from 'fastify'
import { scopeWith } from '../../lib/site/borrow.js'
import { notFound, toHttpError } from '../../lib/site/errors.js'
import type { OpenFile } from '../../lib/site/files/open-file.js'
import type { ByteRange } from './ranges.js'
import { LARGE_READ } from './read-buffers.js'

/** Gives a stream of the range, and closes the file. */
export type StreamFile = (opened: OpenFile, range: ByteRange) => Promise<ReadStream>

type Decorator = (this: object, name: string, options: object) => unknown

const OPTIONS = { dotfiles: 'allow', index: false, highWaterMark: LARGE_READ }
// The head and the preconditions are ours: @fastify/static has only weak tags, with which If-Range cannot work.
const PLAIN_GET = { raw: { method: 'GET', headers: {} } }

/** @fastify/static streams every uncached body that one large read can hold. It refuses a name with a backslash. */
export function canDelegate({ pinnedPath }: OpenFile, { start, end }: ByteRange): boolean {
  return end - start <= LARGE_READ && !basename(pinnedPath).includes('\\')
}

/**
 * Takes `sendFile` from @fastify/static without decorating any reply. A miss carries our reply to the
 * host's 404 handler, and there `reply.sendFile` must still be the host's own.
 */
export async function borrowFileStreams(scope: FastifyInstance): Promise<StreamFile> {
  const { default: fastifyStatic } = await import('@fastify/static')
  const decorators = new Map<string, Decorator>()
  const decorateReply = (name: string, decorator: Decorator): void => void decorators.set(name, decorator)
  await fastifyStatic(scopeWith(scope, { decorateReply }), { serve: false })
  const sendFile = decorators.get('sendFile')
  if (!sendFile) throw new Error('this version of @fastify/static has no sendFile')

  return async ({ fd, pinnedPath }, { start, end }) => {
    try {
      return await new Promise<ReadStream>((resolve, reject) => {
        const send = (payload: unknown): void => {
          if (payload instanceof ReadStream) payload.on('error', reject).once('ready', () => resolve(payload))
          else reject(toHttpError(payload))
        }
        const ignore = (): void => undefined
        const reply = {
          request: PLAIN_GET,
          code: ignore,
          headers: ignore,
          send,
          callNotFound: () => reject(notFound()),
        }
        sendFile.call(reply, basename(pinnedPath), {
          ...OPTIONS,
          root: dirname(pinnedPath),
          start,
          end: end - 1,
        })
      })
    } finally {
      // Not sooner: until the stream has its own descriptor, the pinned path must lead to this file.
      closeSync(fd)
    }
  }
}
