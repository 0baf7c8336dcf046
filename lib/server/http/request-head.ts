import type { IncomingMessage } from 'node:http'
import { isIP } from 'node:net'
import { badRequest, headerIn, hostOf, httpError, type HttpError } from '../../http/index.js'
import type { Step } from '../../site/index.js'

export const MAX_REQUEST_HEAD_BYTES = 16 * 1024

export const headTooLarge = httpError('HEAD_TOO_LARGE', 431, 'The head of the request is too large.')
const expectationFailed = httpError('EXPECTATION_FAILED', 417, 'The only expectation known is 100-continue.')
const unknownCoding = httpError('UNKNOWN_CODING', 501, 'The only transfer coding known is chunked.')
const unknownVersion = httpError('UNKNOWN_VERSION', 505, 'This port speaks HTTP/1.1.')

/** RFC 3986, 3.2.2. A comma is left out: it is how a proxy would have joined two lines. */
const HOST = /^(?:[\w.~%!$&'()*+;=-]*|\[([\da-f:.]+)(?:%[\w.~%-]+)?\])(?::(\d{0,5}))?$/i
const NOT_IN_NAME = /[^\w!#$%&'*+.^`|~-]/
const NOT_IN_VALUE = /[\x00-\x08\x0a-\x1f\x7f]/
const AUTHORITY = /^[a-z][a-z\d+.-]*:\/\/([^/?#]*)/i

const faults = new WeakMap<object, HttpError>()
/** Most requests name the same host as the one before. */
let lastValidHost = ''

function isHost(text: string): boolean {
  if (text === lastValidHost) return true
  const [whole, ipv6, port = 0] = HOST.exec(text) ?? []
  const isValid = whole !== undefined && (ipv6 === undefined || isIP(ipv6) === 6) && Number(port) <= 65535
  if (isValid) lastValidHost = text
  return isValid
}

function countHostLines({ rawHeaders }: IncomingMessage): number {
  let count = 0
  for (let at = 0; at < rawHeaders.length; at += 2) {
    const name = rawHeaders[at]
    if (name?.length === 4 && name.toLowerCase() === 'host') count++
  }
  return count
}

/** What RFC 9112 refuses in sections 2.3, 3.2 and 6.1, and Node's parser lets through. */
function http1FaultOf(request: IncomingMessage, isLenient = false): HttpError | undefined {
  const { headers, httpVersion, url = '' } = request
  const { host, 'transfer-encoding': coding } = headers
  if (request.httpVersionMajor > 1) return unknownVersion()
  if (coding !== undefined && httpVersion !== '1.1') return badRequest('Transfer-Encoding needs HTTP/1.1.')
  if (coding !== undefined && coding.toLowerCase() !== 'chunked') return unknownCoding()
  // Node has one switch for leniency, and it lets through more than line ends.
  if (isLenient && coding !== undefined && headers['content-length'] !== undefined)
    return badRequest('A request may have Transfer-Encoding or Content-Length, not both.')
  if (
    isLenient &&
    request.rawHeaders.some((text, at) => (at % 2 === 0 ? NOT_IN_NAME : NOT_IN_VALUE).test(text))
  )
    return badRequest('A header is malformed.')
  if (host === undefined ? httpVersion === '1.1' && !isLenient : countHostLines(request) > 1)
    return badRequest('A request needs exactly one Host header.')
  if (host !== undefined && !isHost(host)) return badRequest('The Host header is malformed.')

  const authority = url.startsWith('/') ? undefined : AUTHORITY.exec(url)?.[1]
  if (authority === undefined) return undefined
  if (authority === '' || !isHost(authority))
    return badRequest('The host in the request target is malformed.')
  // The target's host counts, whatever Host says (3.2.2).
  headers.host = authority
  return undefined
}

export function hasOneValidHost(request: IncomingMessage): boolean {
  return countHostLines(request) === 1 && isHost(headerIn(request, 'host') ?? '')
}

/** The refusal itself waits for the pipeline, so that it is logged and looks like any other. */
export function checkRequestHead(request: IncomingMessage, isLenient = false): void {
  const fault = 'stream' in request ? http2FaultOf(request) : http1FaultOf(request, isLenient)
  if (fault) faults.set(request, fault)
}

/** What RFC 9113 refuses in section 8.3.1, and nghttp2 lets through. All that follows reads the name from Host. */
function http2FaultOf({ headers, rawHeaders }: IncomingMessage): HttpError | undefined {
  const { ':authority': authority = headers.host, host = authority } = headers as Partial<
    Record<string, string>
  >
  headers.host = authority
  if (rawHeaders.reduce((bytes, text) => bytes + text.length, 0) > MAX_REQUEST_HEAD_BYTES)
    return headTooLarge()
  if (authority === undefined || !isHost(authority)) return badRequest('The :authority header is malformed.')
  return host?.toLowerCase() === authority.toLowerCase()
    ? undefined
    : badRequest('Host and :authority differ.')
}

export function refuseExpectation(request: IncomingMessage): void {
  faults.set(request, expectationFailed())
}

export const answerRequestHead: Step = ({ request, reply }) => {
  const fault = faults.get(request.raw)
  // What follows on the connection may not be framed as we think.
  if (fault) return Object.assign(fault, { cause: fault.message, headers: { connection: 'close' } })
  return request.method === 'OPTIONS' && request.originalUrl === '*' ? reply.code(204).send() : undefined
}

/** For `enable_auth_domain_check`. */
export function refuseOtherDomains(domain: string): Step {
  return ({ request, site }) => {
    const isOurs =
      site?.parent !== undefined || hostOf(request).hostname.toLowerCase() === domain.toLowerCase()
    return isOurs || !AUTHORITY.test(request.originalUrl)
      ? undefined
      : badRequest('That URL is on another server.')
  }
}
