import { errorCode } from '../../lib/errors/index.js'
import { badRequest, forbidden, httpError, type HttpError } from '../../lib/http/index.js'

export const conflict = httpError('CONFLICT', 409, 'The folder above it does not exist.')
/** `respond` puts the refusal of the rights in its place, which may ask for a login. */
export const lacksRights = httpError('LACKS_RIGHTS', 403, 'You may not write here.')
export const unsupportedBody = httpError('UNSUPPORTED_BODY', 415, 'This method takes no body.')
export const locked = httpError('LOCKED', 423, 'It is locked.')
export const otherServer = httpError('OTHER_SERVER', 502, 'The destination is not in this share.')
export const insufficientStorage = httpError(
  'INSUFFICIENT_STORAGE',
  507,
  'There is no room left on the server.',
)

const conditions = new WeakMap<object, string>()

/** Attaches the XML element by which RFC 4918, 16 names the cause. */
export function withCondition(error: HttpError, element: string): HttpError {
  conditions.set(error, element)
  return error
}

export function conditionOf(error: unknown): string | undefined {
  return error instanceof Error ? conditions.get(error) : undefined
}

/** What a failed system call means to the client. */
export function fromDisk(error: unknown): unknown {
  switch (errorCode(error)) {
    case 'ENOSPC':
    case 'EDQUOT':
    case 'EFBIG':
      return insufficientStorage(undefined, { cause: error })
    case 'EACCES':
    case 'EPERM':
    case 'EROFS':
    case 'EBUSY':
      return forbidden('The server may not write there.', { cause: error })
    case 'ENAMETOOLONG':
      return badRequest('The name is too long for the disk.')
    case 'ENOENT':
    case 'ENOTDIR':
    case 'EISDIR':
    case 'EEXIST':
    case 'ENOTEMPTY':
      return conflict('Something else changed this place at the same time.', { cause: error })
    default:
      return error
  }
}
