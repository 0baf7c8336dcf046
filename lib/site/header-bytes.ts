// Node gives and takes header values as Latin-1, one character for each byte. These keep the bytes whole.
import { isUtf8 } from 'node:buffer'
import type { OutgoingMessage } from 'node:http'
import type { FastifyReply } from 'fastify'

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

/**
 * Node decodes a Content-Disposition that follows Content-Length, and then sends the low byte of each letter,
 * which may be a line break. So the length goes last.
 */
export function setLengthLast(reply: FastifyReply, length: string | undefined): void {
  void reply.removeHeader('content-length')
  if (reply.raw.hasHeader('content-length')) reply.raw.removeHeader('content-length')
  if (length !== undefined) void reply.header('content-length', length)
}

/** `flushHeaders` would encode the bytes of the head a second time. */
export function sendHeadNow(message: OutgoingMessage): void {
  message.write('', 'latin1')
}

/** Node joins a string body to the head and encodes both. This makes any such body a buffer first. */
export function keepHeadApart({ raw, request }: FastifyReply): void {
  if (request.raw.httpVersionMajor > 1) return
  const end = raw.end.bind(raw) as (...args: unknown[]) => typeof raw
  raw.end = (chunk?: unknown, ...rest: unknown[]) =>
    end(typeof chunk === 'string' && typeof rest[0] !== 'string' ? Buffer.from(chunk) : chunk, ...rest)
}

export function hasHighBytes(headers: Record<string, string | string[]>): boolean {
  return HIGH_BYTE.test(Object.values(headers).join())
}

/** Node has no call for an arbitrary 1xx. A response that waits in a pipeline has no socket, and does without. */
export function sendInterim({ raw, request }: FastifyReply, status: number, fields: HeaderField[]): void {
  if (status === 100 || request.raw.httpVersion !== '1.1' || raw.headersSent) return
  const lines = fields.map(([name, value]) => `${name}: ${value}\r\n`)
  raw.socket?.write(`HTTP/1.1 ${status} \r\n${lines.join('')}\r\n`, 'latin1')
}
