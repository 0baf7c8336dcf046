import { randomUUID } from 'node:crypto'
import fs from 'node:fs'
import { dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import {
  type Algorithm,
  digest,
  type DigestEntry,
  isHtpasswdLine,
  MAX_PASSWORD_FILE_BYTES,
  parseDigestEntry,
  parseRealm,
} from '../auth/index.js'
import { ConfigError, errorCode, systemReason } from '../errors/index.js'
import { composed, readTextFile } from '../text/index.js'
import { askPassword } from './prompt.js'

const USAGE = 'usage: meerkat -A [--sha-256] FILE REALM USER [PASSWORD]; an empty password deletes the user'
const LOCK_WAIT_MS = 5000

interface Edit {
  user: string
  realm: string
  password: string
  algorithm: Algorithm | undefined
}

/** Only one, since `htdigest` would change a user's MD5 entry and leave the old password in the other. */
function algorithmForNewUser(entries: (DigestEntry | undefined)[]): Algorithm {
  const withSha256 = new Set(entries.map((entry) => entry?.algorithm === 'SHA-256' && entry.user))
  const users = entries.flatMap((entry) => entry?.user ?? [])
  return users.length > 0 && users.every((user) => withSha256.has(user)) ? 'SHA-256' : 'MD5'
}

/** Every other line stays as it is. A changed password replaces all of the user's entries, where the first stood. */
function edited(lines: string[], { user, realm, password, algorithm }: Edit): string[] {
  const entries = lines.map(parseDigestEntry).map((entry) => (entry?.realm === realm ? entry : undefined))
  const isOwn = (at: number): boolean => composed(entries[at]?.user ?? '') === user
  const own = entries.flatMap((entry, at) => (entry && isOwn(at) ? entry.algorithm : []))
  const chosen = algorithm ? [algorithm] : own.length > 0 ? [...new Set(own)] : [algorithmForNewUser(entries)]
  const algorithms = password === '' ? [] : chosen
  const fresh = algorithms.map((kind) => `${user}:${realm}:${digest(kind, 'utf8', user, realm, password)}`)

  const first = lines.findIndex((_line, at) => isOwn(at))
  return first < 0
    ? [...lines, ...fresh]
    : lines.flatMap((line, at) => (at === first ? fresh : isOwn(at) ? [] : [line]))
}

/** Two edits at once would each drop the other's user. */
async function withLock(file: string, work: () => void): Promise<void> {
  const lock = `${file}.lock`
  for (const deadline = Date.now() + LOCK_WAIT_MS; ;) {
    try {
      fs.writeFileSync(lock, '', { flag: 'wx' })
      break
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error
      if (Date.now() > deadline)
        throw new ConfigError(`another edit holds "${lock}"; remove it if none is running`)
      await sleep(20)
    }
  }
  try {
    work()
  } finally {
    fs.rmSync(lock, { force: true })
  }
}

function replaceFile(file: string, text: string, old: fs.Stats | undefined): void {
  // A name with this ending is never served, even if we are killed before the rename.
  const temporary = join(dirname(file), `.${randomUUID()}.htpasswd`)
  const fd = fs.openSync(temporary, 'wx', 0o600)
  try {
    fs.writeFileSync(fd, text)
    if (old) {
      const { uid, gid } = fs.fstatSync(fd)
      if (uid !== old.uid || gid !== old.gid) fs.fchownSync(fd, old.uid, old.gid)
      fs.fchmodSync(fd, old.mode)
    }
    fs.fsyncSync(fd)
    fs.renameSync(temporary, file)
  } finally {
    fs.closeSync(fd)
    fs.rmSync(temporary, { force: true })
  }
}

function applyEdit(file: string, edit: Edit): void {
  const old = fs.statSync(file, { throwIfNoEntry: false })
  const text = old ? readTextFile(file, MAX_PASSWORD_FILE_BYTES) : ''
  if (text.includes('\ufffd')) throw new ConfigError(`"${file}" is not in UTF-8, and an edit would damage it`)
  const lines = text === '' ? [] : text.replace(/\n$/, '').split('\n')
  if (lines.some(isHtpasswdLine) && !lines.some(parseDigestEntry))
    throw new ConfigError(
      `"${file}" is from htpasswd, and -A writes digest entries: edit it with htpasswd -B`,
    )
  replaceFile(
    file,
    edited(lines, edit)
      .map((line) => `${line}\n`)
      .join(''),
    old,
  )
}

/** `meerkat -A`: adds, changes or deletes a user in a digest password file. */
export async function editPasswords(args: readonly string[]): Promise<void> {
  const algorithm = args[0] === '--sha-256' ? 'SHA-256' : undefined
  const [given, realm, name, typed, extra] = args.slice(algorithm ? 1 : 0)
  if (!given || realm === undefined || name === undefined || extra !== undefined) throw new ConfigError(USAGE)
  if (!/^[^\s:#\x00-\x1f][^:\x00-\x1f]*$/.test(name)) {
    throw new ConfigError(
      `${JSON.stringify(name)} cannot be a user: a name has no colon or line break, and starts with no blank or #`,
    )
  }
  const edit = {
    user: composed(name),
    realm: parseRealm(realm),
    password: typed ?? (await askPassword(name)),
    algorithm,
  } as const
  try {
    const file = fs.existsSync(given) ? fs.realpathSync(given) : given
    await withLock(file, () => applyEdit(file, edit))
  } catch (error) {
    throw error instanceof ConfigError
      ? error
      : new ConfigError(`cannot write "${given}": ${systemReason(error)}`)
  }
}
