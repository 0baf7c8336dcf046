import { composed } from '../../lib/text/index.js'

/** The hash of each user. */
export type HtpasswdTable = Map<string, string>

export type HashKind = 'bcrypt' | 'apr1' | 'sha1' | 'sha-crypt'

const FORMATS: [HashKind, RegExp][] = [
  // Costs from 4 to 17, as htpasswd allows.
  ['bcrypt', /^\$2[aby]\$(0[4-9]|1[0-7])\$[./A-Za-z\d]{53}$/],
  // `$1$` is the same method under another name, as `openssl passwd -1` writes it.
  ['apr1', /^\$(apr)?1\$[^$]{1,8}\$[./A-Za-z\d]{22}$/],
  ['sha1', /^\{SHA\}[+/A-Za-z\d]{27}=$/],
  ['sha-crypt', /^\$[56]\$(rounds=\d{4,6}\$)?[^$]{1,16}\$([./A-Za-z\d]{43}){1,2}$/],
]

export function kindOfHash(hash: string): HashKind | undefined {
  return FORMATS.find(([, format]) => format.test(hash))?.[0]
}

/** Adds a line to the table, or says why not. A user's first entry counts. */
export function addHtpasswdLine(line: string, table: HtpasswdTable): string | undefined {
  const [user = '', hash, third = ''] = line.split(':').map((field) => field.trim())
  if (user === '' || hash === undefined) return 'it is not of the form user:hash'
  if (kindOfHash(hash) === undefined) {
    return /^[\da-f]{32}/i.test(third)
      ? 'it is a digest entry, which suits global_auth_file'
      : `the hash of "${user}" is not bcrypt, apr1 or SHA; write it again with htpasswd -B`
  }
  if (!table.has(composed(user))) table.set(composed(user), hash)
  return undefined
}
