import type { FastifyReply } from 'fastify'

const COMPRESSED_ALREADY =
  /^(video\/|audio\/(?!x?-?wav)|image\/(png|jpeg|gif|webp|avif|heic)|font\/woff|application\/(pdf|g?zip|x-(7z|bzip|xz|rar)))/
const ANY_CODING = /(^|,)\s*(?!identity)[\w*]/i

/**
 * Whether @fastify/compress or Express's `compression` may encode a body of this type after it has left us.
 * Both keep our validators, so a client could complete the encoded bytes with a range of the plain ones.
 */
export function mayBeEncodedLater(reply: FastifyReply, type: string): boolean {
  return ('compress' in reply || 'flush' in reply.raw) && !COMPRESSED_ALREADY.test(type)
}

export function acceptsEncoding({ request }: FastifyReply): boolean {
  return ANY_CODING.test(request.headers['accept-encoding'] ?? '')
}
