import type { FastifyReply, FastifyRequest } from 'fastify'
import { badRequest, bodyTooLarge, ConfigError, internalError } from './errors.js'
import { whenResponseEnds } from './response-end.js'

export const DEFAULT_MAX_BODY_SIZE = 1024 ** 3

export function checkBodyLimit(bytes: number): number {
  if (!Number.isSafeInteger(bytes) || bytes < 0)
    throw new ConfigError('maxBodySize must be a whole number of bytes')
  return bytes
}

/** How many bytes `peekBody` has returned to a request's stream. */
const putBack = new WeakMap<object, number>()
const replays = new WeakMap<object, () => AsyncIterable<Buffer>>()

/** For a step that has read the body and may decline: later steps get it from `open` instead. */
export function replayBody(request: FastifyRequest, open: () => AsyncIterable<Buffer>): void {
  replays.set(request.raw, open)
}

/** The declared length, 0 if there is no body, or nothing if the length is not known in advance. */
export function declaredLength({ headers, raw }: FastifyRequest): number | undefined {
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
  // What is left of it would pass for a complete, shorter body.
  if (raw.readableDidRead && raw.readableLength < (putBack.get(raw) ?? Infinity))
    throw internalError(undefined, { cause: 'a middleware or handler has read the request body already' })
  try {
    // Destroying the request would close the connection before a refusal is sent.
    yield* raw.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>
  } catch {
    throw badRequest('The body broke off.')
  } finally {
    raw.resume()
  }
  // An HTTP/2 stream that is reset ends like a complete one.
  if ((raw as { aborted?: boolean }).aborted) throw badRequest('The body broke off.')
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
  const { raw } = request
  if (raw.readableEnded) return readBody(request, maxBytes)
  checkDeclaredLength(request, maxBytes)
  const chunks: Buffer[] = []
  let size = 0
  await new Promise<void>((resolve, reject) => {
    const look = (): void => {
      while (raw.readableLength > 0 && size <= maxBytes) {
        const chunk = raw.read() as Buffer
        chunks.push(chunk)
        size += chunk.length
      }
      // Nothing public says that the last byte has come before `end` does, and after that none can be put back.
      const isAll = (raw as unknown as { _readableState: { ended: boolean } })._readableState.ended
      if (!isAll && size <= maxBytes) return
      raw.off('readable', look).off('end', look)
      if (size > 0) raw.unshift(Buffer.concat(chunks))
      putBack.set(raw, size)
      resolve()
    }
    raw.on('readable', look).on('end', look)
    whenResponseEnds(reply, () => {
      raw.off('readable', look).resume()
      reject(badRequest('The body broke off.'))
    })
  })
  if (size > maxBytes) throw tooLarge(maxBytes)
  return Buffer.concat(chunks)
}
