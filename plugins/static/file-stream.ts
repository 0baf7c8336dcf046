import { closeSync, read } from 'node:fs'
import type { ServerResponse } from 'node:http'
import { Readable } from 'node:stream'
import { systemReason } from '../../lib/errors/index.js'
import { internalError } from '../../lib/http/index.js'
import { releasesBuffers } from '../../lib/platform/index.js'
import type { Piece } from './ranges.js'
import { returnLargeBuffer, SMALL_READ, takeLargeBuffer, writeOffLargeBuffer } from './read-buffers.js'

/** A client that takes longer over one write gains nothing from a large buffer, and would only hold it. */
const SLOW_WRITE_MS = 100

/**
 * Streams pieces of an open file, and closes it. Piped straight into a response, it reads into reused
 * buffers, which is several times faster than allocating. For anything else it is an ordinary stream.
 */
export class FileStream extends Readable {
  readonly #fd: number
  readonly #pieces: Piece[]
  readonly #onFailure: (reason: string) => void
  #isReading = false
  #largeBuffer: Buffer | undefined
  #smallBuffer: Buffer | undefined

  constructor(fd: number, pieces: readonly Piece[], onFailure: (reason: string) => void) {
    super({ highWaterMark: SMALL_READ })
    this.#fd = fd
    this.#pieces = [...pieces]
    this.#onFailure = onFailure
  }

  override _read(): void {
    this.#readNext(Buffer.allocUnsafe(SMALL_READ), (chunk) => this.push(chunk))
  }

  override pipe<Destination extends NodeJS.WritableStream>(
    destination: Destination,
    options?: { end?: boolean },
  ): Destination {
    if (options || this.readableFlowing !== null || !releasesBuffers(destination))
      return super.pipe(destination, options)
    this.#pump(destination, true)
    return destination
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    if (this.#largeBuffer) writeOffLargeBuffer()
    // A read in flight would land on whichever file gets this descriptor next.
    if (!this.#isReading) closeSync(this.#fd)
    done(error)
  }

  #pump(response: ServerResponse, isFast: boolean): void {
    this.#largeBuffer = isFast ? takeLargeBuffer() : undefined
    const buffer = this.#largeBuffer ?? (this.#smallBuffer ??= Buffer.allocUnsafeSlow(SMALL_READ))
    this.#readNext(buffer, (chunk) => {
      const startedAt = performance.now()
      const isLast = this.#pieces.length === 0
      response.write(chunk, (error) => {
        if (error || this.destroyed) {
          this.destroy()
          return
        }
        if (this.#largeBuffer) returnLargeBuffer(this.#largeBuffer)
        this.#largeBuffer = undefined
        if (isLast) this.#finish(response)
        else this.#pump(response, performance.now() - startedAt < SLOW_WRITE_MS)
      })
    })
  }

  #finish(response: ServerResponse): void {
    this.push(null)
    this.resume()
    response.end()
  }

  #readNext(buffer: Buffer, deliver: (chunk: Buffer | null) => void): void {
    const piece = this.#pieces.shift()
    if (piece === undefined || Buffer.isBuffer(piece)) {
      deliver(piece ?? null)
      return
    }
    this.#isReading = true
    read(
      this.#fd,
      buffer,
      0,
      Math.min(buffer.length, piece.end - piece.start),
      piece.start,
      (error, count) => {
        this.#isReading = false
        if (this.destroyed) {
          closeSync(this.#fd)
        } else if (error || count === 0) {
          this.#onFailure(error ? systemReason(error) : 'the file shrank while it was being sent')
          this.destroy(internalError())
        } else {
          if (piece.start + count < piece.end)
            this.#pieces.unshift({ start: piece.start + count, end: piece.end })
          deliver(buffer.subarray(0, count))
        }
      },
    )
  }
}
