import { closeSync } from 'node:fs'
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { CachedFile, FileEntry, OpenFile } from '../../lib/files/index.js'
import {
  addContentSecurityPolicy,
  addVary,
  checkPreconditions,
  isConditional,
  preconditionFailed,
  rangeNotSatisfiable,
  satisfiesIfRange,
  type TypeOf,
  sendStream,
} from '../../lib/http/index.js'
import { andThen, fail, type Site, type Visit } from '../../lib/site/index.js'
import { type Description, Descriptions, encodedAs } from './descriptions.js'
import { FileStream } from './file-stream.js'
import { acceptsEncoding, mayBeEncodedLater } from './host-compression.js'
import { PortableTags } from './portable-tags.js'
import { type ByteRange, contentRange, lengthOf, multipart, parseRanges, type Piece } from './ranges.js'
import type { Variant } from './twins.js'

const NO_BYTES = Buffer.alloc(0)
const noBytes = (): Buffer => NO_BYTES

/** Decides status and headers in one place, then takes the cheapest way to the bytes. */
export class FileSender {
  readonly #site: Site
  readonly #hasPortableTags: boolean
  readonly #tags = new PortableTags()
  readonly #descriptions: Descriptions

  constructor(site: Site, typeOf: TypeOf, hasPortableTags: boolean) {
    this.#hasPortableTags = hasPortableTags
    this.#site = site
    this.#descriptions = new Descriptions(site, typeOf, this.#tags)
  }

  send(visit: Visit, variant: Variant): 'answered' | Promise<'answered'> {
    // Writers send tags back in If-Match, where the local ones count.
    const isPortable = this.#hasPortableTags && !this.#site.substitutes.isClaimed('PUT')
    const pending = isPortable ? this.#tags.prepare(this.#site.files, variant.file) : undefined
    return pending ? pending.then(() => this.#send(visit, variant)) : this.#send(visit, variant)
  }

  #send(visit: Visit, variant: Variant): 'answered' | Promise<'answered'> {
    const { request } = visit
    // Backup programs compare lengths and tags, and resume with ranges.
    const encoder = this.#site.hasPlainFiles ? undefined : visit.encoder
    const { file } = variant
    visit.note?.(`static file: ${file.path}`)
    const plain = encoder && variant.encoding === undefined ? this.#descriptions.of(variant) : undefined
    if (!plain?.isTyped || !encoder?.suits(visit, plain.type, file.size))
      return this.#sendAsItIs(visit, variant)

    visit.note?.('compressed, if the client accepts that')
    addVary(visit.reply, 'Accept-Encoding')
    visit.recording?.dependOn(encoder.choice)
    const encoding = encoder.choose(visit)
    // A range is always one of the plain bytes.
    if (encoding === undefined || request.headers.range !== undefined)
      return this.#sendAsItIs(visit, variant, encoding !== undefined)
    const description = encodedAs(plain, encoding)
    const sendEncoded = (body: Buffer): 'answered' =>
      this.#sendBody(visit, { file, body }, writeHead(visit, file, body.length, description, true))
    // A 304 or 412 needs no bytes.
    if (checkPreconditions(request.method, request.headers, description)) {
      this.#offer(visit, description, noBytes)
      return sendEncoded(NO_BYTES)
    }
    if (visit.recording && encoder.cached(file, encoding))
      this.#offer(visit, description, encoder.cached.bind(encoder, file, encoding))
    return andThen(encoder.encode(this.#site.files, file, encoding), (body) =>
      body ? sendEncoded(body) : this.#sendAsItIs(visit, variant, true),
    )
  }

  #sendAsItIs(visit: Visit, variant: Variant, hasOtherEncodings = false): 'answered' {
    const content = this.#site.files.content(variant.file)
    const { file } = content
    let pieces: Piece[] | undefined
    try {
      const description = this.#descriptions.of(variant, content)
      // Most files are asked for once. And a file that could not be compressed just now will be next time.
      if ('wasCached' in content && !hasOtherEncodings)
        this.#offer(visit, description, () => this.#site.files.cached(file)?.body)
      pieces = writeHead(visit, file, file.size, description, hasOtherEncodings)
    } finally {
      if (!pieces && 'fd' in content) closeSync(content.fd)
    }
    return this.#sendBody(visit, content, pieces)
  }

  /** Lets a server of our own repeat this answer. `body` outlasts the request, so it must not hold on to the visit. */
  #offer({ recording, request }: Visit, description: Description, body: () => Buffer | undefined): void {
    if (!recording || request.headers.range !== undefined) return
    recording.dependOn(
      (repeated) =>
        isConditional(repeated) && checkPreconditions(repeated.method ?? '', repeated.headers, description),
    )
    recording.answer = { files: this.#site.files, body }
  }

  #sendBody(visit: Visit, content: CachedFile | OpenFile, pieces: Piece[] | undefined): 'answered' {
    if (!pieces) void visit.reply.send()
    else if ('body' in content) process.nextTick(sendBody, visit, assemble(content.body, pieces))
    else this.#sendFromDisk(visit, content, pieces)
    return 'answered'
  }

  #sendFromDisk(visit: Visit, { fd, file }: OpenFile, pieces: Piece[]): void {
    const stream = new FileStream(fd, pieces, (reason) => visit.report(`${file.path}: ${reason}`))
    sendStream(visit.reply, stream)
  }
}

/** Sets status and headers. Gives the pieces of the body, or nothing if there is none to send. */
function writeHead(
  visit: Visit,
  file: FileEntry,
  size: number,
  description: Description,
  hasOtherEncodings: boolean,
): Piece[] | undefined {
  const { request, reply } = visit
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
  const validators = isUncertain || hasOtherEncodings ? { ...description, modifiedMs: NaN } : description
  const ranges = isWeak ? undefined : wantedRanges(request, size, validators)
  if (ranges?.length === 0)
    throw rangeNotSatisfiable(undefined, { headers: { 'content-range': `bytes */${size}` } })

  void reply.headers(description.headers)
  if (description.isSandboxed) addContentSecurityPolicy(reply, 'sandbox')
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
