// Node gives and takes header values as Latin-1, one character for each byte. These keep the bytes whole.
import { isUtf8 } from 'node:buffer'

export type HeaderField = [name: string, value: string]

const HIGH_BYTE = /[\x80-\xff]/

/** `trim` would also take the byte A0, with which UTF-8 ends letters such as "à" and "Р". */
export function trimBlanks(bytes: string): string {
  let [start, end] = [0, bytes.length]
  while (start < end && ' \t'.includes(bytes.charAt(start))) start++
  while (end > start && ' \t'.includes(bytes.charAt(end - 1))) end--
  return bytes.slice(start, end)
}

/** For a writer that encodes strings as UTF-8: the string that gives these bytes, or else the bytes themselves. */
export function decodeIfUtf8(bytes: string): string | Buffer {
  if (!HIGH_BYTE.test(bytes)) return bytes
  const buffer = Buffer.from(bytes, 'latin1')
  return isUtf8(buffer) ? buffer.toString() : buffer
}

export function hasHighBytes(headers: Record<string, string | string[]>): boolean {
  return HIGH_BYTE.test(Object.values(headers).join())
}
