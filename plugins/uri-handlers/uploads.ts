import { randomUUID } from 'node:crypto'
import { createWriteStream } from 'node:fs'
import { rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import type { BusboyHeaders } from '@fastify/busboy'
import createError from '@fastify/error'
import type { Multipart, MultipartFields, MultipartFile, SavedMultipartFile } from '@fastify/multipart'
import type { FastifyReply } from 'fastify'
import { handleChunks, type Spool, spoolBody } from '../../lib/files/index.js'
import { badRequest, mediaTypeOf, replayBody, whenResponseEnds } from '../../lib/http/index.js'
import { type MultipartOptions, readParts } from './multipart.js'

const MAX_PARTS = 1000
const NotMultipart = createError('FST_INVALID_MULTIPART_CONTENT_TYPE', 'The request is not multipart.', 406)

const spools = new WeakMap<object, Promise<Spool>>()

/** The upload is stored when it is first asked for, so that it can be read again after a decline. */
async function* stored(reply: FastifyReply, limit: number): AsyncGenerator<Buffer> {
  const spool = spools.get(reply) ?? spoolBody(reply, limit)
  spools.set(reply, spool)
  const { file } = await spool
  replayBody(reply.request, () => handleChunks(file))
  yield* handleChunks(file)
}

async function save(
  reply: FastifyReply,
  parts: AsyncIterable<Multipart>,
  folder = tmpdir(),
): Promise<{ files: SavedMultipartFile[]; values: MultipartFields }> {
  const saved = { files: [] as SavedMultipartFile[], values: {} }
  const paths: string[] = []
  const ended = new AbortController()
  const removeAll = (): Promise<unknown> => Promise.allSettled(paths.map((path) => rm(path, { force: true })))
  whenResponseEnds(reply, () => {
    ended.abort()
    void removeAll()
  })
  try {
    for await (const part of parts) {
      saved.values = part.fields
      if (part.type !== 'file') continue
      const filepath = join(folder, randomUUID() + (/\.\w{1,16}$/.exec(part.filename)?.[0] ?? ''))
      paths.push(filepath)
      await pipeline(part.file, createWriteStream(filepath), { signal: ended.signal })
      saved.files.push({ ...part, filepath })
    }
  } catch (error) {
    await removeAll()
    throw error
  }
  return saved
}

/** Adds `request.file()`, `files()`, `parts()` and `saveRequestFiles()`, as @fastify/multipart has them. */
export function addUploads(reply: FastifyReply, limit: number): void {
  const { request } = reply
  const isMultipart = (): boolean => mediaTypeOf(request) === 'multipart/form-data'
  async function* parts(options: MultipartOptions = {}): AsyncGenerator<Multipart> {
    if (!isMultipart()) throw new NotMultipart()
    const body = Readable.from(stored(reply, limit), { objectMode: false })
    whenResponseEnds(reply, () =>
      body.destroy(body.readableEnded ? undefined : badRequest('The body broke off.')),
    )
    const limits = { parts: MAX_PARTS, fileSize: limit, ...options.limits }
    yield* readParts(body, request.headers as BusboyHeaders, { ...options, limits })
  }
  async function* files(options?: MultipartOptions): AsyncGenerator<MultipartFile> {
    for await (const part of parts(options)) if (part.type === 'file') yield part
  }
  Object.assign(request, {
    isMultipart,
    parts,
    files,
    file: async (options?: MultipartOptions): Promise<unknown> => (await files(options).next()).value,
    saveRequestFiles: ({ tmpdir: folder, ...options }: MultipartOptions & { tmpdir?: string } = {}) =>
      save(reply, parts(options), folder),
  })
}
