import { getSystemErrorMap } from 'node:util'
import createError, { type FastifyError } from '@fastify/error'

/** A fault in options, or in what they name. It stops the start, and its message is the whole report. */
export const ConfigError: new (message: string) => FastifyError = createError<[string]>(
  'MEERKAT_CONFIG',
  '%s',
)

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

/** "permission denied" rather than "EACCES: permission denied, open '/a/b'". */
export function systemReason(error: unknown): string {
  const errno = error instanceof Error && 'errno' in error ? Number(error.errno) : 0
  return getSystemErrorMap().get(errno)?.[1] ?? errorMessage(error)
}
