import type { Bytes } from '../bytes.js'
import { findOwnHead } from '../pages/own-head.js'

/** What a page has written. */
export class Output {
  readonly maxSize: number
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

  clear(): void {
    this.#length = 0
  }

  /** An included page may write the head only if nothing has been written before it. Throws a `BadHead`. */
  dropLateHead(start: number): void {
    const head = findOwnHead(this.#buffer.subarray(start, this.#length))
    if (!head || !/[^ \t\r\n]/.test(this.#buffer.toString('latin1', 0, start))) return
    this.#buffer.copyWithin(start, start + head.length, this.#length)
    this.#length -= head.length
  }

  /** A copy, since posting a view would send its whole buffer. */
  toBytes(): Uint8Array {
    return new Uint8Array(this.#buffer.subarray(0, this.#length))
  }
}
