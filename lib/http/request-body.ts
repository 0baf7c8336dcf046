import type { Readable } from 'node:stream'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { ConfigError } from '../errors/index.js'
import { hasReceivedAll } from '../platform/index.js'
import { badRequest, bodyTooLarge, internalError } from './errors.js'
import { whenResponseEnds } from './response-end.js'

export const DEFAULT_MAX_BODY_SIZE = 1024 ** 3

export function checkBodyLimit(bytes: number): number {
  if (!Number.isSafeInteger(bytes) || bytes < 0)
    throw new ConfigError('maxBodySize must be a whole number of bytes')
  return bytes
}

const BROKE_OFF = 'The body broke off.'

/** How many bytes `peekBody` has returned to a request's stream. */
const putBack = new WeakMap<object, number>()
const replays = new WeakMap<object, () => AsyncIterable<Buffer>>()

const decodedBodies = new WeakMap<object, Readable>()

/** A hook of the host, such as that of @fastify/compress, has put its own stream in place of the request's. */
export function useDecodedBody({ raw }: FastifyRequest, stream: Readable): void {
  decodedBodies.set(raw, stream)
  // A pipe would leave the reader waiting for a client that has gone.
  raw.once('close', () => raw.complete || stream.destroy(badRequest(BROKE_OFF)))
  stream.on('error', () => undefined)
}

export function hasDecodedBody({ raw }: FastifyRequest): boolean {
  return decodedBodies.has(raw)
}

/** For a step that has read the body and may decline: later steps get it from `open` instead. */
export function replayBody(request: FastifyRequest, open: () => AsyncIterable<Buffer>): void {
  replays.set(request.raw, open)
}

/** The declared length, 0 if there is no body, or nothing if the length is not known in advance. */
export function declaredLength({ headers, raw }: FastifyRequest): number | undefined {
  if (decodedBodies.has(raw)) return undefined
  if (headers['content-length'] !== undefined) return Number(headers['content-length'])
  const isOpenHttp2Stream =
    (raw as { stream?: { endAfterHeaders: boolean } }).stream?.endAfterHeaders === false
  return headers['transfer-encoding'] !== undefined || isOpenHttp2Stream ? undefined : 0
}

function tooLarge(maxBytes: number): Error {
  return bodyTooLarge(`The body may have ${maxBytes} bytes.`)
}

/** Refuses a body that is declared too large before a byte of it is invited. */
export function checkDeclaredLength(request: FastifyRequest, maxBytes: number): void {
  if ((declaredLength(request) ?? 0) > maxBytes) throw tooLarge(maxBytes)
}

async function* fromClient({ raw }: FastifyRequest): AsyncGenerator<Buffer> {
  const stream = decodedBodies.get(raw) ?? raw
  // What is left of it would pass for a complete, shorter body.
  if (stream.readableDidRead && stream.readableLength < (putBack.get(raw) ?? Infinity))
    throw internalError(undefined, { cause: 'a middleware or handler has read the request body already' })
  try {
    // Destroying the request would close the connection before a refusal is sent.
    yield* stream.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>
  } catch {
    throw badRequest(stream === raw ? BROKE_OFF : 'The body cannot be decoded.')
  } finally {
    // Decoding what nobody reads could take far longer than receiving it.
    if (stream !== raw) raw.unpipe()
    raw.resume()
  }
  // An HTTP/2 stream that is reset ends like a complete one.
  if ((raw as { aborted?: boolean }).aborted) throw badRequest(BROKE_OFF)
}

/** The raw body, with backpressure. Throws a 413 past `maxBytes`, and a 400 if the client breaks off. */
export async function* bodyChunks(request: FastifyRequest, maxBytes: number): AsyncGenerator<Buffer> {
  checkDeclaredLength(request, maxBytes)
  let size = 0
  for await (const chunk of replays.get(request.raw)?.() ?? fromClient(request)) {
    size += chunk.length
    if (size > maxBytes) throw tooLarge(maxBytes)
    yield chunk
  }
}

export async function readBody(request: FastifyRequest, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = []
  for await (const chunk of bodyChunks(request, maxBytes)) chunks.push(chunk)
  return Buffer.concat(chunks)
}

/** As `readBody`, but it leaves the bytes in the stream: a later step, or the host's own parser, gets them all. */
export async function peekBody(reply: FastifyReply, maxBytes: number): Promise<Buffer> {
  const { request } = reply
  const stream = decodedBodies.get(request.raw) ?? request.raw
  if (stream.readableEnded || stream.errored) return readBody(request, maxBytes)
  checkDeclaredLength(request, maxBytes)
  const chunks: Buffer[] = []
  let size = 0
  await new Promise<void>((resolve, reject) => {
    const look = (): void => {
      while (stream.readableLength > 0 && size <= maxBytes) {
        const chunk = stream.read() as Buffer
        chunks.push(chunk)
        size += chunk.length
      }
      const isAll = hasReceivedAll(stream)
      if (!isAll && size <= maxBytes) return
      stream.off('readable', look).off('end', look)
      if (size > 0) stream.unshift(Buffer.concat(chunks))
      putBack.set(request.raw, size)
      resolve()
    }
    stream.on('readable', look).on('end', look)
    stream.once('error', () => reject(badRequest(BROKE_OFF)))
    whenResponseEnds(reply, () => {
      stream.off('readable', look)
      request.raw.unpipe().resume()
      reject(badRequest(BROKE_OFF))
    })
  })
  if (size > maxBytes) throw tooLarge(maxBytes)
  return Buffer.concat(chunks)
}
