import { pipeline, Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import type { FastifyReply } from 'fastify'
import { addVary, whenResponseEnds } from '../../lib/http/index.js'
import { chooseEncoding, createCompressor, isCompressible } from './encodings.js'

/** Each holds up to 2 MiB. Further answers go out as they are. */
const MAX_OPEN_COMPRESSORS = 128
/** These speak of the bytes as they are. */
const BOUND_TO_BYTES = ['content-range', 'content-digest', 'repr-digest', 'content-md5']

let openCompressors = 0

function sizeOf(reply: FastifyReply, payload: unknown): number | undefined {
  if (typeof payload === 'string' || Buffer.isBuffer(payload)) return Buffer.byteLength(payload)
  return reply.hasHeader('content-length') ? Number(reply.getHeader('content-length')) : undefined
}

function announce(reply: FastifyReply, encoding: string): void {
  const etag = reply.getHeader('etag')
  // A weak tag still lets its maker answer 304, and no range can be joined to it.
  if (typeof etag === 'string' && !etag.startsWith('W/')) void reply.header('etag', `W/${etag}`)
  for (const name of ['content-length', 'accept-ranges']) reply.removeHeader(name).raw.removeHeader(name)
  void reply.header('content-encoding', encoding)
}

/** The payload to send for anything but a static file: compressed, or as it is. */
export function compressAnswer(reply: FastifyReply, payload: unknown): unknown {
  const { statusCode, request } = reply
  if (reply.raw.headersSent || statusCode < 200 || statusCode === 204) return payload
  const type = String(reply.getHeader('content-type'))
  // A 304 does not tell its type, and must vary as the 200 did.
  if (statusCode !== 304 && !isCompressible(reply, type, sizeOf(reply, payload))) return payload
  addVary(reply, 'Accept-Encoding')

  const isWhole = typeof payload === 'string' || Buffer.isBuffer(payload)
  const isLeftAlone =
    !(isWhole || payload instanceof Readable) ||
    request.method === 'HEAD' ||
    statusCode === 206 ||
    statusCode === 304 ||
    BOUND_TO_BYTES.some((name) => reply.hasHeader(name)) ||
    openCompressors >= MAX_OPEN_COMPRESSORS
  const encoding = isLeftAlone ? undefined : chooseEncoding(request.headers['accept-encoding'])
  if (encoding === undefined) return payload

  announce(reply, encoding)
  const compressor = createCompressor(encoding, isWhole ? 'quick' : 'live')
  openCompressors++
  compressor.once('close', () => openCompressors--)
  if (isWhole) return buffer(compressor.end(payload))
  // A later hook may send something else in its place.
  whenResponseEnds(reply, () => compressor.destroy())
  // A failure of the source destroys the compressor, where Fastify sees it.
  return pipeline(payload as Readable, compressor, () => undefined)
}
