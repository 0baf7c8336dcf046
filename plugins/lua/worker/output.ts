import { MAX_HEAD_BYTES } from '../../../lib/http/index.js'
import type { Bytes } from '../bytes.js'
import { findOwnHead } from '../pages/own-head.js'

const NOT_BLANK = /[^ \t\r\n]/
const EMPTY_LINE = /\n\r?\n/

/** What a page has written. */
export class Output {
  readonly maxSize: number
  /** The output starts with the value of a `<?= ?>`, which is text even if it looks like a status line. */
  startsWithValue = false
  #isPastHead = false
  #buffer = Buffer.allocUnsafe(4096)
  #length = 0

  constructor(maxSize: number) {
    this.maxSize = maxSize
  }

  get length(): number {
    return this.#length
  }

  /** False if it does not fit. */
  write(bytes: Bytes): boolean {
    const needed = this.#length + bytes.length
    if (needed > this.maxSize) return false
    if (needed > this.#buffer.length) {
      const larger = Buffer.allocUnsafe(Math.min(2 * needed, this.maxSize))
      this.#buffer.copy(larger, 0, 0, this.#length)
      this.#buffer = larger
    }
    this.#length += this.#buffer.write(bytes, this.#length, 'latin1')
    return true
  }

  /** For `<?= ?>`: a value can neither begin a head nor add a line to one. */
  writeValue(bytes: Bytes): boolean {
    if (this.#isPastHead) return this.write(bytes)
    const start = this.#buffer
      .toString('latin1', 0, Math.min(this.#length, 2 * MAX_HEAD_BYTES))
      .replace(/^[ \t\r\n]+/, '')
    if (start.startsWith('HTTP/') && !EMPTY_LINE.test(start)) return this.write(bytes.replace(/[\r\n]/g, ' '))
    this.startsWithValue = start === '' && NOT_BLANK.test(bytes)
    this.#isPastHead = start !== '' || this.startsWithValue
    return this.write(bytes)
  }

  clear(): void {
    this.#length = 0
    this.#isPastHead = this.startsWithValue = false
  }

  /** An included page may write the head only if nothing has been written before it. Throws a `BadHead`. */
  dropLateHead(start: number): void {
    const head = findOwnHead(this.#buffer.subarray(start, this.#length))
    if (!head || !NOT_BLANK.test(this.#buffer.toString('latin1', 0, start))) return
    this.#buffer.copyWithin(start, start + head.length, this.#length)
    this.#length -= head.length
  }

  /** A copy, since posting a view would send its whole buffer. */
  toBytes(): Uint8Array {
    return new Uint8Array(this.#buffer.subarray(0, this.#length))
  }
}
