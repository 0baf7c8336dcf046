import { errorCode, systemReason } from '../../lib/errors/index.js'
import { badGateway, gatewayTimeout, httpError, type HttpError } from '../../lib/http/index.js'

export const clientRefused = httpError('PROXY_CLIENT', 403, 'Your address may not use this proxy.')
export const targetRefused = httpError('PROXY_TARGET', 403, 'This proxy does not connect to that target.')
export const uploadStalled = httpError('PROXY_UPLOAD_STALLED', 408, 'The body of the request stopped coming.')
export const notRelayed = httpError('PROXY_UNSUPPORTED', 501, 'This proxy does not relay such a request.')
export const loopDetected = httpError('PROXY_LOOP', 508, 'The request has passed this proxy before.')

/** The client and the error log get the same words. */
export function targetFailed(message: string): HttpError {
  return badGateway(message, { cause: `proxy: ${message}` })
}

export function targetTimedOut(message: string): HttpError {
  return gatewayTimeout(message, { cause: `proxy: ${message}` })
}

/** Never Node's own message: that holds the resolved address, which is not for a client to learn. */
export function reasonOf(error: unknown): string {
  const code = errorCode(error)
  if (code === 'ENOTFOUND') return 'the name is unknown'
  if (code === 'HPE_HEADER_OVERFLOW') return 'the head is too large'
  if (code?.startsWith('HPE_')) return 'it is not valid HTTP'
  if (error instanceof Error && 'errno' in error && systemReason(error) !== error.message)
    return systemReason(error)
  return code === 'ECONNRESET' ? 'the connection was closed' : (code ?? 'unknown error')
}
