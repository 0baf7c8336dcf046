import type { FastifyRequest } from 'fastify'
import { badRequest, bodyTooLarge, ConfigError, internalError } from './errors.js'

export const DEFAULT_MAX_BODY_SIZE = 1024 ** 3

export function checkBodyLimit(bytes: number): number {
  if (!Number.isSafeInteger(bytes) || bytes < 0)
    throw new ConfigError('maxBodySize must be a whole number of bytes')
  return bytes
}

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
  if (raw.readableDidRead)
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

function sourceOf(request: FastifyRequest): AsyncIterable<Buffer> {
  return replays.get(request.raw)?.() ?? fromClient(request)
}

/** The raw body, with backpressure. Throws a 413 past `maxBytes`, and a 400 if the client breaks off. */
export async function* bodyChunks(request: FastifyRequest, maxBytes: number): AsyncGenerator<Buffer> {
  checkDeclaredLength(request, maxBytes)
  let size = 0
  for await (const chunk of sourceOf(request)) {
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

/** As `readBody`, and later steps still get the whole body, even one that is too large for this. */
export async function peekBody(request: FastifyRequest, maxBytes: number): Promise<Buffer> {
  checkDeclaredLength(request, maxBytes)
  const source = sourceOf(request)[Symbol.asyncIterator]()
  const seen: Buffer[] = []
  let failure: Error | undefined
  replayBody(request, async function* () {
    yield* seen
    if (failure) throw failure
    yield* { [Symbol.asyncIterator]: () => source }
  })
  for (let size = 0; size <= maxBytes;) {
    const next = await source.next().catch((error: unknown) => Promise.reject((failure = error as Error)))
    if (next.done) return Buffer.concat(seen)
    seen.push(next.value)
    size += next.value.length
  }
  throw tooLarge(maxBytes)
}
