import { closeSync } from 'node:fs'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { type CachedFile, type FileEntry, type OpenFile, readStart } from '../../lib/files/index.js'
import {
  CHARSET_SAMPLE_BYTES,
  checkPreconditions,
  preconditionFailed,
  rangeNotSatisfiable,
  satisfiesIfRange,
  type TypeOf,
  type Validators,
  validatorsOf,
  whenResponseEnds,
} from '../../lib/http/index.js'
import { fail, type Site, type Visit } from '../../lib/site/index.js'
import { FileStream } from './file-stream.js'
import { acceptsEncoding, mayBeEncodedLater } from './host-compression.js'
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
  readonly #typeOf: TypeOf
  readonly #descriptions = new WeakMap<FileEntry, Description>()
  readonly #twinDescriptions = new WeakMap<FileEntry, Description>()

  constructor(site: Site, typeOf: TypeOf) {
    this.#site = site
    this.#typeOf = typeOf
  }

  send(visit: Visit, variant: Variant): 'answered' {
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
    else this.#sendFromDisk(visit, content, pieces)
    return 'answered'
  }

  #sendFromDisk(visit: Visit, { fd, file }: OpenFile, pieces: Piece[]): void {
    const stream = new FileStream(fd, pieces, (reason) => visit.report(`${file.path}: ${reason}`))
    // A hook of the host may send something else in its place.
    whenResponseEnds(visit.reply, () => stream.destroy())
    void visit.reply.send(stream)
  }

  #sampleOf(content: CachedFile | OpenFile, { original, encoding }: Variant): Buffer {
    if (encoding !== undefined)
      return original.kind === 'file'
        ? this.#site.files.read(original, CHARSET_SAMPLE_BYTES)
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
