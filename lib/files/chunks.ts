import { closeSync, read } from 'node:fs'
import type { FileHandle } from 'node:fs/promises'
import { promisify } from 'node:util'
import type { FileEntry } from './entry.js'
import type { FileStore } from './store.js'

const CHUNK_SIZE = 64 * 1024
const readAt = promisify(read)

/** The bytes of a file of any size. It is open only while this is being read. */
export async function* fileChunks(files: FileStore, file: FileEntry): AsyncGenerator<Buffer> {
  const content = files.content(file)
  if ('body' in content) {
    yield content.body
    return
  }
  try {
    yield* handleChunks(content)
  } finally {
    closeSync(content.fd)
  }
}

/** An open file from its start. Its own position does not move. */
export async function* handleChunks(file: { fd: number }): AsyncGenerator<Buffer> {
  for (let at = 0; ;) {
    const { buffer, bytesRead } = await readAt(file.fd, Buffer.allocUnsafe(CHUNK_SIZE), 0, CHUNK_SIZE, at)
    if (bytesRead === 0) return
    at += bytesRead
    yield buffer.subarray(0, bytesRead)
  }
}

/** Gives the number of bytes written. */
export async function writeChunks(
  handle: FileHandle,
  chunks: AsyncIterable<Buffer>,
  start: number,
): Promise<number> {
  let at = start
  for await (const chunk of chunks) {
    for (const end = at + chunk.length; at < end;) {
      at += (await handle.write(chunk, chunk.length - (end - at), end - at, at)).bytesWritten
    }
  }
  return at - start
}
