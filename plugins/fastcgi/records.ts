// The wire format of FastCGI 1.0. Section numbers are those of its specification.
import type { Environment } from '../../lib/scripts/index.js'

const VERSION = 1
const HEADER_BYTES = 8
/** PHP refuses a record whose content and padding exceed this. We add no padding. */
const MAX_CONTENT_BYTES = 0xffff

const BEGIN_REQUEST = 1
export const END_REQUEST = 3
const PARAMS = 4
const STDIN = 5
export const STDOUT = 6
export const STDERR = 7

const RESPONDER = 1
const KEEP_CONN = 1

export interface FastcgiRecord {
  type: number
  requestId: number
  content: Buffer
}

/** One byte in each character. Joining such strings is far quicker than writing each value into a buffer. */
type Bytes = string

function header(type: number, id: number, length: number): Bytes {
  return String.fromCharCode(VERSION, type, id >> 8, id & 0xff, length >> 8, length & 0xff, 0, 0)
}

function bytesOf(value: string | Buffer): Bytes {
  if (typeof value !== 'string') return value.toString('latin1')
  return /[^\0-\x7f]/.test(value) ? Buffer.from(value).toString('latin1') : value
}

/** 3.4: one byte up to 127, and four with the top bit set from there on. */
function lengthOf({ length }: Bytes): Bytes {
  if (length < 0x80) return String.fromCharCode(length)
  return String.fromCharCode(
    (length >> 24) | 0x80,
    (length >> 16) & 0xff,
    (length >> 8) & 0xff,
    length & 0xff,
  )
}

function paramRecords(id: number, content: Bytes): Bytes {
  let records = ''
  for (let at = 0; at < content.length; at += MAX_CONTENT_BYTES) {
    const part = content.slice(at, at + MAX_CONTENT_BYTES)
    records += header(PARAMS, id, part.length) + part
  }
  return records
}

/** All that comes before the body (6.2). A back end runs nothing until it has the last byte of this. */
export function requestStart(id: number, variables: Environment, keepsOpen: boolean): Bytes {
  const role = String.fromCharCode(0, RESPONDER, keepsOpen ? KEEP_CONN : 0, 0, 0, 0, 0, 0)
  let records = header(BEGIN_REQUEST, id, role.length) + role
  let content = ''
  for (const key in variables) {
    const name = bytesOf(key)
    const value = bytesOf(variables[key] ?? '')
    const pair = lengthOf(name) + lengthOf(value) + name + value
    // The specification lets a pair straddle two records, but PHP cannot read one that does.
    if (content.length + pair.length > MAX_CONTENT_BYTES) {
      records += paramRecords(id, content)
      content = ''
    }
    content += pair
  }
  return records + paramRecords(id, content) + header(PARAMS, id, 0)
}

export function inputRecords(id: number, chunk: Buffer, isLast: boolean): Buffer {
  const parts: Buffer[] = []
  for (let at = 0; at < chunk.length; at += MAX_CONTENT_BYTES) {
    const part = chunk.subarray(at, at + MAX_CONTENT_BYTES)
    parts.push(Buffer.from(header(STDIN, id, part.length), 'latin1'), part)
  }
  if (isLast) parts.push(Buffer.from(inputEnd(id), 'latin1'))
  return Buffer.concat(parts)
}

export function inputEnd(id: number): Bytes {
  return header(STDIN, id, 0)
}

/** Cuts a stream into records (3.3), wherever the reads happen to end. It holds one record at most. */
export class RecordReader {
  #held: Buffer[] = []
  #lacking = 0

  /** The records that this chunk completes. Throws if the stream is not FastCGI. */
  take(chunk: Buffer): FastcgiRecord[] {
    this.#held.push(chunk)
    this.#lacking -= chunk.length
    if (this.#lacking > 0) return []
    const bytes = this.#held.length === 1 ? chunk : Buffer.concat(this.#held)
    const records: FastcgiRecord[] = []
    let at = 0
    this.#lacking = 0
    while (at < bytes.length) {
      if (bytes[at] !== VERSION)
        throw new Error(
          `it sent ${JSON.stringify(bytes.toString('latin1', at, at + 16))}, which is not FastCGI`,
        )
      const start = at + HEADER_BYTES
      if (start > bytes.length) break
      const end = start + bytes.readUInt16BE(at + 4)
      const next = end + bytes.readUInt8(at + 6)
      this.#lacking = next - bytes.length
      if (this.#lacking > 0) break
      const content = bytes.subarray(start, end)
      records.push({ type: bytes.readUInt8(at + 1), requestId: bytes.readUInt16BE(at + 2), content })
      at = next
    }
    this.#held = at < bytes.length ? [bytes.subarray(at)] : []
    return records
  }
}
