import { handleChunks, spoolBody } from '../files/index.js'
import { bodyChunks, checkDeclaredLength, declaredLength, readBody } from '../http/index.js'
import type { Visit } from '../site/index.js'

/** A stored body up to this size stays in memory. */
const MAX_HELD_BYTES = 64 * 1024

/** The request body for a script. CONTENT_LENGTH must be known before it starts. */
export interface Input {
  chunks?: AsyncIterable<Buffer> | Buffer[]
  length?: number
}

/** The body once all of it has arrived. */
export async function storedInput({ request, reply }: Visit, maxBytes: number): Promise<Input> {
  checkDeclaredLength(request, maxBytes)
  const length = declaredLength(request)
  if (length === 0) return { length: request.headers['content-length'] === undefined ? undefined : 0 }
  if (length !== undefined && length <= MAX_HELD_BYTES)
    return { chunks: [await readBody(request, maxBytes)], length }
  const { file, size } = await spoolBody(reply, maxBytes)
  return { chunks: handleChunks(file), length: size }
}

/** The body as it arrives, if its length is known. The script must be stopped should it break off. */
export async function streamedInput(visit: Visit, maxBytes: number): Promise<Input> {
  checkDeclaredLength(visit.request, maxBytes)
  const length = declaredLength(visit.request)
  return length ? { chunks: bodyChunks(visit.request, maxBytes), length } : storedInput(visit, maxBytes)
}
