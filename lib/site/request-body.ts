import type { Readable } from 'node:stream'
import type { FastifyRequest } from 'fastify'
import { badRequest, bodyTooLarge, ConfigError } from './errors.js'

export const DEFAULT_MAX_BODY_SIZE = 1024 ** 3

export function checkBodyLimit(bytes: number): number {
  if (!Number.isSafeInteger(bytes) || bytes < 0)
    throw new ConfigError('maxBodySize must be a whole number of bytes')
  return bytes
}

const replays = new WeakMap<object, () => Readable>()

/** For a step that has read the body and then declines: later steps get it from `open` instead. */
export function replayBody(request: FastifyRequest, open: () => Readable): void {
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

/** The raw body, with backpressure. Throws a 413 past `maxBytes`, and a 400 if the client breaks off. */
export async function* bodyChunks(request: FastifyRequest, maxBytes: number): AsyncGenerator<Buffer> {
  checkDeclaredLength(request, maxBytes)
  const replay = replays.get(request.raw)?.()
  let size = 0
  try {
    // Destroying the request would close the connection before the refusal is sent.
    for await (const chunk of (replay ?? request.raw).iterator({
      destroyOnReturn: false,
    }) as AsyncIterable<Buffer>) {
      size += chunk.length
      if (size > maxBytes) break
      yield chunk
    }
  } catch {
    throw badRequest('The body broke off.')
  } finally {
    replay?.destroy()
    request.raw.resume()
  }
  if (size > maxBytes) throw tooLarge(maxBytes)
  // An HTTP/2 stream that is reset ends like a complete one.
  if (!replay && (request.raw as { aborted?: boolean }).aborted) throw badRequest('The body broke off.')
}

export async function readBody(request: FastifyRequest, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = []
  for await (const chunk of bodyChunks(request, maxBytes)) chunks.push(chunk)
  return Buffer.concat(chunks)
}
