import { closeSync, read, write, writeSync } from 'node:fs'
import { promisify } from 'node:util'
import type { FileEntry } from './entry.js'
import type { FileStore } from './store.js'

const CHUNK_SIZE = 64 * 1024
const readAt = promisify(read)
const writeAt = promisify(write)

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

/** Gives the number of bytes written. The first 64 KiB, which are all of a small file, are spared the thread pool. */
export async function writeChunks(
  { fd }: { fd: number },
  chunks: AsyncIterable<Buffer>,
  start: number,
): Promise<number> {
  let at = start
  for await (const chunk of chunks) {
    for (const end = at + chunk.length; at < end;) {
      const rest = [chunk, chunk.length - (end - at), end - at, at] as const
      at += end - start <= CHUNK_SIZE ? writeSync(fd, ...rest) : (await writeAt(fd, ...rest)).bytesWritten
    }
  }
  return at - start
}
