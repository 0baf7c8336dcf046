import { Readable } from 'node:stream'
import { promisify } from 'node:util'
import fastifyMultipart from '@fastify/multipart'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { scopeWith } from '../../lib/site/borrow.js'
import { handleChunks } from '../../lib/site/files/chunks.js'
import { replayBody } from '../../lib/site/request-body.js'
import { whenResponseEnds } from '../../lib/site/response-end.js'
import { type Spool, spoolBody } from '../../lib/site/spool.js'
import { mediaTypeOf } from '../../lib/site/media-types.js'

type Method = (this: FastifyRequest, options: object) => unknown
type MarkAsMultipart = (request: FastifyRequest, payload: unknown, done: () => void) => void

const READERS = ['file', 'files', 'parts', 'saveRequestFiles']
const spools = new WeakMap<object, Promise<Spool>>()

/** The upload is stored when it is first asked for, so that it can be read again after a decline. */
async function* stored(reply: FastifyReply, limit: number): AsyncGenerator<Buffer> {
  const spool = spools.get(reply) ?? spoolBody(reply, limit)
  spools.set(reply, spool)
  const { file } = await spool
  replayBody(reply.request, () => handleChunks(file))
  yield* handleChunks(file)
}

/** The function adds `request.file()`, `files()`, `parts()` and `saveRequestFiles()` of @fastify/multipart. */
export async function borrowUploads(
  scope: FastifyInstance,
): Promise<(reply: FastifyReply, limit: number) => void> {
  const members: Record<string | symbol, unknown> = {}
  let markAsMultipart: MarkAsMultipart | undefined
  const ignore = (): void => undefined
  const collector = scopeWith(scope, {
    addHook: ignore,
    decorate: ignore,
    decorateRequest: (name: string | symbol, value: unknown) => (members[name] = value),
    addContentTypeParser: (_type: string, parser: MarkAsMultipart) => (markAsMultipart = parser),
  })
  await promisify(fastifyMultipart)(collector, {})

  return (reply, limit) => {
    const { request } = reply
    const isMultipart = mediaTypeOf(request) === 'multipart/form-data'
    request.isMultipart = () => isMultipart
    for (const name of READERS) {
      const read = (options: { limits?: object } = {}): unknown => {
        // The plugin reads `raw`, so it gets a view of the request whose `raw` is the stored upload.
        const raw = Object.assign(Readable.from(stored(reply, limit), { objectMode: false }), {
          headers: request.headers,
        })
        const view = Object.assign(Object.create(request) as FastifyRequest, members, { raw })
        if (isMultipart) markAsMultipart?.(view, raw, ignore)
        whenResponseEnds(reply, () => {
          raw.destroy()
          void view.cleanRequestFiles()
        })
        return (members[name] as Method).call(view, {
          ...options,
          limits: { fileSize: limit, ...options.limits },
        })
      }
      Object.assign(request, { [name]: read })
    }
  }
}
