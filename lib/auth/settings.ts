import { resolve } from 'node:path'
import { ConfigError } from '../errors/index.js'
import { readPasswordTexts } from './password-text.js'

export const DEFAULT_REALM = 'mydomain.com'

export type AuthScheme = 'digest' | 'basic'

export function parseScheme(text: string): AuthScheme {
  const scheme = text.toLowerCase()
  if (scheme !== 'digest' && scheme !== 'basic')
    throw new ConfigError(`"${text}" is neither digest nor basic`)
  return scheme
}

export function parseRealm(text: string): string {
  if (!/^[^\x00-\x1f\x7f]{1,255}$/.test(text))
    throw new ConfigError(`${JSON.stringify(text)} is not a realm: one line of 1 to 255 characters`)
  return text
}

/** Gives the absolute path, once the file is known to be readable. */
export function existingPasswordFile(file: string, base = '.'): string {
  if (typeof file !== 'string' || file === '')
    throw new ConfigError('the path of the password file is missing')
  const path = resolve(base, file)
  readPasswordTexts(path)
  return path
}
