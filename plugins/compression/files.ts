import { createReadStream, fstatSync } from 'node:fs'
import { buffer } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { LRUCache } from 'lru-cache'
import {
  CLOCK_STEP_MS,
  type FileEntry,
  type FileStore,
  isSameVersion,
  withStats,
} from '../../lib/files/index.js'
import { validatorsOf } from '../../lib/http/index.js'
import { type FileEncoder, onHeader, type Visit } from '../../lib/site/index.js'
import { chooseEncoding, createCompressor, isCompressible } from './encodings.js'

const MAX_FILE_BYTES = 32 * 1024 ** 2
const THOROUGH_UP_TO_BYTES = 2 * 1024 ** 2
const CACHE_BYTES = 64 * 1024 ** 2
const BOOKKEEPING_BYTES = 500
/** Half of Node's thread pool stays free for the disk. */
const MAX_RUNNING = 2
const MAX_WAITING = 256

interface Compressed {
  file: FileEntry
  body: Buffer
}

/** Gives nothing if the file is no longer the version that was asked for. */
async function compressFile(
  files: FileStore,
  file: FileEntry,
  encoding: string,
): Promise<Buffer | undefined> {
  const { fd } = files.open(file)
  const source = createReadStream('', { fd, start: 0, end: file.size - 1 })
  let isUnchanged = false
  source.once('end', () => (isUnchanged = isSameVersion(file, withStats(file, fstatSync(fd)))))
  const effort = file.size <= THOROUGH_UP_TO_BYTES ? 'thorough' : 'quick'
  const body = await pipeline(source, createCompressor(encoding, effort), buffer)
  return (isUnchanged as boolean) ? body : undefined
}

/** Compresses each version of a file once, in the thread pool. */
export class CompressedFiles implements FileEncoder {
  readonly choice = onHeader('accept-encoding', chooseEncoding)
  readonly #cache = new LRUCache<string, Compressed>({
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ body }) => BOOKKEEPING_BYTES + body.length,
  })
  readonly #jobs = new Map<string, Promise<Buffer | undefined>>()
  readonly #waiting: (() => void)[] = []
  #running = 0

  suits({ reply }: Visit, type: string, size: number): boolean {
    return size <= MAX_FILE_BYTES && isCompressible(reply, type, size)
  }

  choose({ request }: Visit): string | undefined {
    return chooseEncoding(request.headers['accept-encoding'])
  }

  cached(file: FileEntry, encoding: string): Buffer | undefined {
    const known = this.#cache.get(`${encoding} ${file.path}`)
    return known && isSameVersion(known.file, file) ? known.body : undefined
  }

  encode(
    files: FileStore,
    file: FileEntry,
    encoding: string,
  ): Buffer | Promise<Buffer | undefined> | undefined {
    const known = this.cached(file, encoding)
    if (known) return known
    const key = `${encoding} ${file.path}`
    const version = `${key} ${validatorsOf(file).etag}`
    if (!this.#jobs.has(version) && this.#waiting.length < MAX_WAITING) {
      const job = this.#inTurn(() => compressFile(files, file, encoding)).then((body) => {
        this.#jobs.delete(version)
        // A write in the same step of the disk's clock would leave the version as it is.
        const unsettledMs = Math.min(CLOCK_STEP_MS, file.changedMs + CLOCK_STEP_MS - Date.now())
        if (body) this.#cache.set(key, { file, body }, { ttl: Math.max(0, Math.ceil(unsettledMs)) })
        return body
      })
      this.#jobs.set(version, job)
    }
    return this.#jobs.get(version)
  }

  /** A file that cannot be read gives nothing here, and its error when it is sent as it is. */
  async #inTurn(work: () => Promise<Buffer | undefined>): Promise<Buffer | undefined> {
    if (this.#running < MAX_RUNNING) this.#running++
    else await new Promise<void>((resolve) => this.#waiting.push(resolve))
    const body = await work().catch(() => undefined)
    const next = this.#waiting.shift()
    if (next) next()
    else this.#running--
    return body
  }
}
