import { ServerResponse } from 'node:http'

type Callback = (error?: Error | null) => void
type Write = (this: CountedResponse, chunk: unknown, encoding?: unknown, callback?: unknown) => unknown

interface Count {
  offered: number
  confirmed: number
  write: Write
  end: Write
}

const COUNT = Symbol('meerkat.count')

type CountedResponse = ServerResponse & { [COUNT]?: Count }

function byteLength(chunk: unknown, encoding: unknown): number {
  if (typeof chunk !== 'string') return chunk instanceof Uint8Array ? chunk.byteLength : 0
  return Buffer.byteLength(chunk, typeof encoding === 'string' ? (encoding as BufferEncoding) : 'utf8')
}

const countingWrite: Write = function (chunk, encoding, callback) {
  const count = this[COUNT] as Count
  const length = byteLength(chunk, encoding)
  const onWritten = (typeof encoding === 'function' ? encoding : callback) as Callback | undefined
  count.offered += length
  return count.write.call(
    this,
    chunk,
    typeof encoding === 'string' ? encoding : undefined,
    (error?: Error) => {
      if (!error) count.confirmed += length
      onWritten?.(error)
    },
  )
}

const countingEnd: Write = function (chunk, encoding, callback) {
  const count = this[COUNT] as Count
  // HTTP/2 passes the last chunk on to write(), which must not count it again.
  const total = this.writableEnded ? count.offered : count.offered + byteLength(chunk, encoding)
  const result = count.end.call(this, chunk, encoding, callback)
  count.offered = total
  return result
}

export function countBodyBytes(response: ServerResponse): void {
  const counted: CountedResponse = response
  if (counted[COUNT]) return
  const { write, end } = response as unknown as Count
  counted[COUNT] = { offered: 0, confirmed: 0, write, end }
  Object.assign(response, { write: countingWrite, end: countingEnd })
}

/** The whole body of a finished response. Of a broken one, as much as the system had taken. */
export function bodyBytesSent(response: ServerResponse, isFinished: boolean): number {
  const count = (response as CountedResponse)[COUNT]
  const hasBody = response.req.method !== 'HEAD' && response.statusCode !== 204 && response.statusCode !== 304
  if (!count || !hasBody) return 0
  return isFinished ? count.offered : count.confirmed
}

/** Whether a write's callback means that its buffer is free. Middleware that wraps write() may keep it. */
export function releasesBuffers(destination: unknown): destination is ServerResponse {
  if (!(destination instanceof ServerResponse)) return false
  const { write } = destination as unknown as Count
  const underneath = write === countingWrite ? (destination as CountedResponse)[COUNT]?.write : write
  return underneath === (ServerResponse.prototype as unknown as Count).write
}
