import { createHash, timingSafeEqual } from 'node:crypto'
import { composed } from '../text/index.js'

export type Algorithm = 'MD5' | 'SHA-256'

/** For each algorithm, the hash of `user:realm:password` by user. */
export type DigestTable = Record<Algorithm, Map<string, DigestEntry>>

export interface DigestEntry {
  user: string
  realm: string
  algorithm: Algorithm
  hash: string
}

const ENTRY = /^([^:]+):(.*?):([\da-f]{32}|[\da-f]{64})(?::[\da-f]+)?$/i

export function digest(algorithm: Algorithm, encoding: 'utf8' | 'latin1', ...parts: string[]): string {
  return createHash(algorithm === 'MD5' ? 'md5' : 'sha256')
    .update(parts.join(':'), encoding)
    .digest('hex')
}

export function equalInConstantTime(a: string, b: string): boolean {
  const fixedLength = (text: string): Buffer => createHash('sha256').update(text).digest()
  return timingSafeEqual(fixedLength(a), fixedLength(b))
}

/** A line as `htdigest` writes it. A hash of 64 digits is SHA-256; lighttpd may add a fourth field. */
export function parseDigestEntry(line: string): DigestEntry | undefined {
  const [, user, realm = '', hash = ''] = ENTRY.exec(line.trim()) ?? []
  if (user === undefined || user.startsWith('#')) return undefined
  return { user, realm, algorithm: hash.length === 32 ? 'MD5' : 'SHA-256', hash: hash.toLowerCase() }
}

export function emptyDigestTable(): DigestTable {
  return { MD5: new Map(), 'SHA-256': new Map() }
}

/** `htpasswd` writes `user:hash`, with a hash that names its method or is 13 characters of DES. */
export function isHtpasswdLine(line: string): boolean {
  return /^[^:#][^:]*:(\$\w+\$|\{\w+\}|[./\w]{13}$)/.test(line.trim())
}

/** Adds a line to the table, or says why not. A user's first entry for an algorithm counts. */
export function addDigestLine(realm: string, line: string, table: DigestTable): string | undefined {
  const entry = parseDigestEntry(line)
  if (!entry) {
    return isHtpasswdLine(line)
      ? 'it is from htpasswd, which suits basic_auth_file; write digest entries with meerkat -A or htdigest'
      : 'it is not of the form user:realm:hash'
  }
  if (entry.realm !== realm) return `it is for the realm "${entry.realm}", and ours is "${realm}"`
  const users = table[entry.algorithm]
  if (!users.has(composed(entry.user))) users.set(composed(entry.user), entry)
  return undefined
}
