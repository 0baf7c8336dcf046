import { closeSync } from 'node:fs'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { fail } from '../../lib/site/dispatch.js'
import { errorMessage, preconditionFailed, rangeNotSatisfiable } from '../../lib/site/errors.js'
import type { FileEntry } from '../../lib/site/files/entry.js'
import { type OpenFile, readStart } from '../../lib/site/files/open-file.js'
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
import { CHARSET_SAMPLE_BYTES } from '../../lib/site/charset.js'
import { fileStart } from '../../lib/site/files/chunks.js'
import type { CachedFile } from '../../lib/site/files/store.js'
import type { TypeOf } from '../../lib/site/media-types.js'
import { acceptsEncoding, mayBeEncodedLater } from './host-compression.js'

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
  readonly #typeOf: TypeOf
  #delegate: Promise<StreamFile | undefined> | undefined
  readonly #descriptions = new WeakMap<FileEntry, Description>()
  readonly #twinDescriptions = new WeakMap<FileEntry, Description>()

  constructor(site: Site, typeOf: TypeOf) {
    this.#site = site
    this.#typeOf = typeOf
  }

  send(visit: Visit, variant: Variant): 'answered' | Promise<'answered'> {
    const { reply } = visit
    visit.note?.(`static file: ${variant.file.path}`)
    const content = this.#site.files.content(variant.file)
    let pieces: Piece[] | undefined
    try {
      pieces = writeHead(visit, content.file, this.#describe(content, variant))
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

  #sampleOf(content: CachedFile | OpenFile, { original, encoding }: Variant): Buffer {
    if (encoding !== undefined)
      return original.kind === 'file'
        ? fileStart(this.#site.files, original, CHARSET_SAMPLE_BYTES)
        : Buffer.alloc(0)
    return 'body' in content
      ? content.body
      : readStart(content.fd, Math.min(content.file.size, CHARSET_SAMPLE_BYTES))
  }

  #describe(content: CachedFile | OpenFile, variant: Variant): Description {
    const { file } = content
    const { original, encoding } = variant
    // A twin may also be asked for under its own name.
    const descriptions = encoding === undefined ? this.#descriptions : this.#twinDescriptions
    const known = descriptions.get(file)
    if (known) return known
    const validators = validatorsOf(file)
    const type = this.#typeOf(original.name, () => this.#sampleOf(content, variant))
    const headers = {
      'content-type': type ?? UNKNOWN_TYPE,
      ...(encoding !== undefined && { 'content-encoding': encoding }),
      ...(type !== undefined && { 'x-content-type-options': 'nosniff' }),
      etag: validators.etag,
      ...(!Number.isNaN(validators.modifiedMs) && {
        'last-modified': new Date(validators.modifiedMs).toUTCString(),
      }),
      'accept-ranges': 'bytes',
    }
    const description = { ...validators, type: headers['content-type'], headers }
    descriptions.set(file, description)
    return description
  }
}

/** Sets status and headers. Gives the pieces of the body, or nothing if there is none to send. */
function writeHead(visit: Visit, file: FileEntry, description: Description): Piece[] | undefined {
  const { request, reply } = visit
  const { size } = file
  const isUncertain =
    !('content-encoding' in description.headers) && mayBeEncodedLater(reply, description.type)
  const isWeak = isUncertain && acceptsEncoding(reply)
  const status = checkPreconditions(request.method, request.headers, description)
  if (status === 412) throw preconditionFailed()
  if (status === 304) {
    void reply.code(304).header('etag', (isWeak ? 'W/' : '') + description.etag)
    for (const describe of visit.pipeline.describe) describe(visit, file)
    return undefined
  }
  // A date is the same for the plain and the encoded bytes.
  const ranges = isWeak
    ? undefined
    : wantedRanges(request, size, isUncertain ? { ...description, modifiedMs: NaN } : description)
  if (ranges?.length === 0)
    throw rangeNotSatisfiable(undefined, { headers: { 'content-range': `bytes */${size}` } })

  void reply.headers(description.headers)
  if (isWeak) void reply.headers({ etag: `W/${description.etag}`, 'accept-ranges': 'none' })
  for (const describe of visit.pipeline.describe) describe(visit, file)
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
