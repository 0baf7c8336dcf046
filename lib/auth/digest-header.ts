import { isUtf8 } from 'node:buffer'
import { composed } from '../text/index.js'
import type { Algorithm } from './digest-file.js'

/** Apart from `user`, the fields are the bytes as sent, since the client hashed those. */
export interface DigestResponse {
  user: string
  algorithm: Algorithm
  nonce: string
  uri: string
  nc: string
  cnonce: string
  qop: string
  response: string
}

const PARAMETER = /[ \t,]*([\w*-]+)[ \t]*=[ \t]*(?:"((?:[^"\\]|\\.)*)"|([^ \t,"]*))[ \t]*(?:,[ \t,]*|$)/y

function parseParameters(text: string): Map<string, string> | undefined {
  const parameters = new Map<string, string>()
  for (PARAMETER.lastIndex = 0; PARAMETER.lastIndex < text.length;) {
    const [, name, inQuotes, bare = ''] = PARAMETER.exec(text) ?? []
    if (name === undefined || parameters.has(name.toLowerCase())) return undefined
    parameters.set(name.toLowerCase(), inQuotes?.replace(/\\(.)/g, '$1') ?? bare)
  }
  return parameters
}

/** Browsers send UTF-8. Older clients send Latin-1. */
export function decodeName(bytes: Buffer): string {
  return composed(bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1'))
}

/** RFC 7616, 3.4: `username`, or `username*` in the form of RFC 8187, never both. */
function userOf(plain: string | undefined, extended: string | undefined): string | undefined {
  if (extended === undefined) return plain && decodeName(Buffer.from(plain, 'latin1'))
  const escaped = plain === undefined ? /^utf-8'[\w-]*'(.+)$/i.exec(extended)?.[1] : undefined
  const bytes = escaped?.replace(/%([\da-f]{2})/gi, (_all, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  )
  return bytes && decodeName(Buffer.from(bytes, 'latin1'))
}

/** Gives nothing unless the header is a complete answer to one of our challenges. */
export function parseDigestHeader(header: string): DigestResponse | undefined {
  const fields = /^digest[ \t]/i.test(header) ? parseParameters(header.slice('digest '.length)) : undefined
  if (!fields) return undefined
  const [nonce, uri, nc = '', cnonce, qop = '', response] = [
    'nonce',
    'uri',
    'nc',
    'cnonce',
    'qop',
    'response',
  ].map((name) => fields.get(name))
  const user = userOf(fields.get('username'), fields.get('username*'))
  const algorithm = fields.get('algorithm')?.toUpperCase() ?? 'MD5'
  if (!user || !nonce || !uri || !cnonce || !response) return undefined
  if (algorithm !== 'MD5' && algorithm !== 'SHA-256') return undefined
  if (qop.toLowerCase() !== 'auth' || !/^[\da-f]{1,8}$/i.test(nc)) return undefined
  return { user, algorithm, nonce, uri, nc, cnonce, qop, response: response.toLowerCase() }
}

/** The name that a login is for, whether or not it is right. Nothing if the header is no login of ours. */
export function claimedUser(header: string): string | undefined {
  if (/^\s*digest/i.test(header)) return parseDigestHeader(header)?.user ?? ''
  if (!/^\s*basic/i.test(header)) return undefined
  const pair = Buffer.from(header.trim().slice('basic'.length), 'base64')
  return decodeName(pair.subarray(0, Math.max(0, pair.indexOf(':'))))
}
