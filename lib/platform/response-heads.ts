import type { OutgoingMessage, ServerResponse } from 'node:http'
import type { FastifyReply } from 'fastify'
import type { HeaderField } from '../text/index.js'
import { sentHeadOf } from './incoming-requests.js'

/**
 * Node decodes a Content-Disposition that follows Content-Length, and then sends the low byte of each letter,
 * which may be a line break. So the length goes last.
 */
export function setLengthLast(reply: FastifyReply, length: string | undefined): void {
  if (reply.hasHeader('content-length')) void reply.removeHeader('content-length')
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
  for (const name of ['write', 'end'] as const) {
    const send = raw[name].bind(raw) as (...args: unknown[]) => never
    raw[name] = (chunk?: unknown, ...rest: unknown[]) =>
      send(typeof chunk === 'string' && typeof rest[0] !== 'string' ? Buffer.from(chunk) : chunk, ...rest)
  }
}

/** Node has no call for an arbitrary 1xx. A response that waits in a pipeline has no socket, and does without. */
export function sendInterim({ raw, request }: FastifyReply, status: number, fields: HeaderField[]): void {
  if (status === 100 || request.raw.httpVersion !== '1.1' || raw.headersSent) return
  const lines = fields.map(([name, value]) => `${name}: ${value}\r\n`)
  raw.socket?.write(`HTTP/1.1 ${status} \r\n${lines.join('')}\r\n`, 'latin1')
}

/** Node has no event for it, but every way to send a head goes through `writeHead`. */
export function beforeHead(response: ServerResponse, callback: (status: number) => void): void {
  const writeHead = response.writeHead.bind(response) as (
    status: number,
    ...rest: unknown[]
  ) => ServerResponse
  response.writeHead = (status: number, ...rest: unknown[]) => {
    callback(status)
    return writeHead(status, ...rest)
  }
}

/** As `sendHeadNow`, for a status such as 101 whose writes Node ignores. The response stays open. */
export function flushBodilessHead(response: ServerResponse): void {
  response.socket?.write(sentHeadOf(response), 'latin1')
}
