import { closeSync } from 'node:fs'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { fail } from '../../lib/site/dispatch.js'
import { errorMessage, preconditionFailed, rangeNotSatisfiable } from '../../lib/site/errors.js'
import type { FileEntry } from '../../lib/site/files/entry.js'
import type { OpenFile } from '../../lib/site/files/open-file.js'
import { whenResponseEnds } from '../../lib/site/response-end.js'
import type { Site } from '../../lib/site/site.js'
import {
  checkPreconditions,
  satisfiesIfRange,
  type Validators,
  validatorsOf,
} from '../../lib/site/validators.js'
import type { Visit } from '../../lib/site/visit.js'
import { borrowFileStreams, canDelegate, type StreamFile } from './fastify-static.js'
import { FileStream } from './file-stream.js'
import { type ByteRange, contentRange, lengthOf, multipart, parseRanges, type Piece } from './ranges.js'
import type { Variant } from './twins.js'

interface Description extends Validators {
  type: string
  /** The same for a 200 and a 206, whichever way the bytes take. */
  headers: Record<string, string>
}

// As in Mongoose. Without nosniff, a browser still offers to save what turns out to be binary.
const UNKNOWN_TYPE = 'text/plain'

/** Decides status and headers in one place, then takes the cheapest way to the bytes. */
export class FileSender {
  readonly #site: Site
  readonly #typeOf: (path: string) => string | undefined
  #delegate: Promise<StreamFile | undefined> | undefined
  readonly #descriptions = new WeakMap<FileEntry, Description>()

  constructor(site: Site, typeOf: (path: string) => string | undefined) {
    this.#site = site
    this.#typeOf = typeOf
  }

  send(visit: Visit, variant: Variant): 'answered' | Promise<'answered'> {
    const { reply } = visit
    visit.note?.(`static file: ${variant.file.path}`)
    const content = this.#site.files.content(variant.file)
    let pieces: Piece[] | undefined
    try {
      pieces = writeHead(visit, content.file.size, this.#describe(content.file, variant))
    } finally {
      if (!pieces && 'fd' in content) closeSync(content.fd)
    }
    if (!pieces) void reply.send()
    else if ('body' in content) process.nextTick(sendBody, visit, assemble(content.body, pieces))
    else return this.#sendFromDisk(visit, content, pieces)
    return 'answered'
  }

  async #sendFromDisk(visit: Visit, opened: OpenFile, pieces: Piece[]): Promise<'answered'> {
    const [only, second] = pieces
    const range = only && !second && !Buffer.isBuffer(only) && canDelegate(opened, only) ? only : undefined
    const streamFile = range && (await (this.#delegate ??= this.#loadDelegate()))
    const stream =
      range && streamFile
        ? await streamFile(opened, range)
        : new FileStream(opened.fd, pieces, (reason) => visit.report(`${opened.file.path}: ${reason}`))
    // A hook of the host may send something else in its place.
    whenResponseEnds(visit.reply, () => stream.destroy())
    void visit.reply.send(stream)
    return 'answered'
  }

  /** Loading would add a tenth to the start. By now `run_as_user` may forbid it, and then our own stream serves. */
  #loadDelegate(): Promise<StreamFile | undefined> {
    return borrowFileStreams(this.#site.scope).catch((error: unknown) => {
      this.#site.report(`files are streamed without @fastify/static: ${errorMessage(error)}`)
      return undefined
    })
  }

  #describe(file: FileEntry, { original, encoding }: Variant): Description {
    // A twin is described afresh, because it may also be asked for under its own name.
    const known = encoding === undefined ? this.#descriptions.get(file) : undefined
    if (known) return known
    const validators = validatorsOf(file)
    const type = this.#typeOf(original.name)
    const headers = {
      'content-type': type ?? UNKNOWN_TYPE,
      ...(encoding !== undefined && { 'content-encoding': encoding }),
      ...(type !== undefined && { 'x-content-type-options': 'nosniff' }),
      etag: validators.etag,
      'last-modified': new Date(validators.modifiedMs).toUTCString(),
      'accept-ranges': 'bytes',
    }
    const description = { ...validators, type: headers['content-type'], headers }
    if (encoding === undefined) this.#descriptions.set(file, description)
    return description
  }
}

/** Sets status and headers. Gives the pieces of the body, or nothing if there is none to send. */
function writeHead(visit: Visit, size: number, description: Description): Piece[] | undefined {
  const { request, reply } = visit
  const status = checkPreconditions(request.method, request.headers, description)
  if (status === 412) throw preconditionFailed()
  if (status === 304) {
    allowCaching(visit)
    void reply.code(304).header('etag', description.etag)
    return undefined
  }
  const ranges = wantedRanges(request, size, description)
  if (ranges?.length === 0)
    throw rangeNotSatisfiable(undefined, { headers: { 'content-range': `bytes */${size}` } })

  allowCaching(visit)
  void reply.headers(description.headers)
  const pieces = ranges ? announceRanges(reply, ranges, size, description.type) : [{ start: 0, end: size }]
  void reply.header('content-length', String(ranges ? lengthOf(pieces) : size))
  return request.method === 'HEAD' || size === 0 ? undefined : pieces
}

/** Called after the rest of a batch has been looked up, so that the writes of the batch follow each other closely. */
function sendBody(visit: Visit, body: Buffer): void {
  try {
    void visit.reply.send(body)
  } catch (error) {
    fail(visit, error)
  }
}

function allowCaching({ reply, staticCacheControl, login }: Visit): void {
  if (staticCacheControl !== undefined)
    void reply.header('cache-control', (login ? 'private, ' : '') + staticCacheControl)
}

function wantedRanges(
  { method, headers }: FastifyRequest,
  size: number,
  description: Description,
): ByteRange[] | undefined {
  if (headers.range === undefined || method !== 'GET') return undefined
  if (!satisfiesIfRange(headers['if-range'], description)) return undefined
  const ranges = parseRanges(headers.range, size)
  // A client would try to decompress the multipart wrapper.
  return ranges && ranges.length > 1 && 'content-encoding' in description.headers ? undefined : ranges
}

function announceRanges(reply: FastifyReply, ranges: ByteRange[], size: number, type: string): Piece[] {
  const [only, second] = ranges
  if (only && !second) {
    void reply.code(206).header('content-range', contentRange(only, size))
    return ranges
  }
  const parts = multipart(ranges, size, type)
  void reply.code(206).header('content-type', parts.type)
  return parts.pieces
}

function assemble(body: Buffer, pieces: Piece[]): Buffer {
  if (pieces.length === 1 && lengthOf(pieces) === body.length) return body
  return Buffer.concat(
    pieces.map((piece) => (Buffer.isBuffer(piece) ? piece : body.subarray(piece.start, piece.end))),
  )
}
