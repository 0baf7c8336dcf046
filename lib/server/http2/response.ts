import type { OutgoingHttpHeader, OutgoingHttpHeaders } from 'node:http'
import { Http2ServerResponse } from 'node:http2'

/** RFC 9113, 8.2.2. Node throws on these, or prints a warning. */
const OF_HTTP1 = new Set([
  'connection',
  'keep-alive',
  'proxy-connection',
  'transfer-encoding',
  'upgrade',
  'te',
  'http2-settings',
])
/** Node throws if one of many other names is repeated, so their values are joined (RFC 9110, 5.3). */
const NEVER_JOINED = new Set(['set-cookie', 'www-authenticate', 'proxy-authenticate'])
const BROKE_OFF = new Error('the answer broke off')

function joined<Value>(name: string, value: Value | readonly string[]): Value | readonly string[] | string {
  return Array.isArray(value) && !NEVER_JOINED.has(name) ? value.join(', ') : value
}

/** Lets handlers, middleware and scripts that were written for HTTP/1.1 answer as they always have. */
export class TolerantResponse extends Http2ServerResponse {
  override setHeader(name: string, value: number | string | readonly string[]): void {
    const key = name.toLowerCase()
    if (!OF_HTTP1.has(key)) super.setHeader(key, joined(key, value))
  }

  override writeHead(
    status: number,
    first?: string | OutgoingHttpHeaders,
    second?: OutgoingHttpHeaders,
  ): this {
    const headers = (typeof first === 'object' ? first : second) as
      OutgoingHttpHeaders | OutgoingHttpHeader[] | undefined
    if (Array.isArray(headers)) return super.writeHead(status, headers as unknown as OutgoingHttpHeaders)
    for (const name in headers) this.setHeader(name, headers[name] as string)
    return super.writeHead(status)
  }

  /** Without an error the stream would be reset with NO_ERROR, and some clients take half an answer for the whole. */
  override destroy(error: Error = BROKE_OFF): this {
    return super.destroy(error)
  }
}
