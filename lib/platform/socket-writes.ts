import type { Writable } from 'node:stream'

export type WriteDone = (error?: Error | null) => void
export type Send = (bytes: Buffer, done: WriteDone) => void

function toBuffer(chunk: Buffer | string, encoding: BufferEncoding): Buffer {
  return typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk
}

/**
 * Stands between a stream's buffer and the system. There it sees heads, bodies and raw writes alike, and
 * the stream's own backpressure holds for as long as `done` is not called.
 */
export function interceptWrites(
  stream: Writable,
  onWrite: (bytes: Buffer, send: Send, done: WriteDone) => void,
): void {
  const write = stream._write.bind(stream)
  const send: Send = (bytes, done) => write(bytes, 'buffer' as BufferEncoding, done)
  stream._write = (chunk: Buffer | string, encoding, done) => onWrite(toBuffer(chunk, encoding), send, done)
  stream._writev = (writes: { chunk: Buffer | string; encoding: BufferEncoding }[], done) =>
    onWrite(Buffer.concat(writes.map(({ chunk, encoding }) => toBuffer(chunk, encoding))), send, done)
}
