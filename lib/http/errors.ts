import createError from '@fastify/error'
import { ConfigError, errorCode } from '../errors/index.js'

/** An error that ends a request. Its message goes to the client, so details belong in `cause`. */
export interface HttpError extends Error {
  code?: string
  statusCode: number
  headers?: Record<string, string | string[]>
}

export interface HttpErrorDetails {
  /** For the log alone. */
  cause?: unknown
  headers?: Record<string, string | string[]>
}

type HttpErrorFactory = (message?: string, details?: HttpErrorDetails) => HttpError

export function httpError(name: string, statusCode: number, usualMessage: string): HttpErrorFactory {
  // A refusal is routine, and a stack trace would cost more than the rest of the request.
  const CodedError = createError<[string]>(`MEERKAT_${name}`, '%s', statusCode, Error, false)
  return (message = usualMessage, details = {}) =>
    Object.assign(new CodedError(message), { statusCode }, details)
}

export const badRequest = httpError('BAD_REQUEST', 400, 'The request is malformed.')
export const unauthorized = httpError('UNAUTHORIZED', 401, 'This needs a name and a password.')
export const forbidden = httpError('FORBIDDEN', 403, 'You may not read this.')
export const notFound = httpError('NOT_FOUND', 404, 'There is nothing at this address.')
export const methodNotAllowed = httpError('METHOD_NOT_ALLOWED', 405, 'This method does not apply here.')
export const proxyLoginRequired = httpError('PROXY_LOGIN', 407, 'This proxy needs a name and a password.')
export const preconditionFailed = httpError('PRECONDITION_FAILED', 412, 'A precondition does not hold.')
export const bodyTooLarge = httpError('BODY_TOO_LARGE', 413, 'The body is too large.')
export const pathTooLong = httpError('PATH_TOO_LONG', 414, 'The path is too long.')
export const rangeNotSatisfiable = httpError('BAD_RANGE', 416, 'The range lies outside the file.')
export const internalError = httpError('INTERNAL', 500, 'The server failed. Its error log has the cause.')
export const badGateway = httpError(
  'BAD_GATEWAY',
  502,
  'The script gave no valid answer. The error log has the cause.',
)
export const gatewayTimeout = httpError('GATEWAY_TIMEOUT', 504, 'The script took too long.')
export const unavailable = httpError('UNAVAILABLE', 503, 'The server is busy. Try again shortly.')

/** Anything thrown, as an error that is safe to show: the message of a stranger may hold a disk path. */
export function toHttpError(error: unknown): HttpError {
  const code = errorCode(error)
  if (error instanceof Error && 'statusCode' in error && typeof error.statusCode === 'number') {
    const isClientFault = error.statusCode >= 400 && error.statusCode < 500
    const isOurs = code?.startsWith('MEERKAT_') === true && !(error instanceof ConfigError)
    if (isClientFault || isOurs) return error as HttpError
  }
  if (code === 'EMFILE' || code === 'ENFILE') return unavailable(undefined, { cause: error })
  return internalError(undefined, { cause: error })
}

/** No real response has this status. */
export const DRY_RUN_STATUS = 599

/** Ends a dry run at the point where a script would start or the disk would change. */
export const dryRunEnds = httpError('DRY_RUN', DRY_RUN_STATUS, 'This was a dry run.')
