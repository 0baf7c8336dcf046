import { existsSync } from 'node:fs'
import {
  type DigestOptions,
  existingPasswordFile,
  inspectDigestFile,
  readPasswordTexts,
} from '../../lib/auth/index.js'
import { ConfigError } from '../../lib/errors/index.js'
import { isWithin } from '../../lib/files/index.js'
import { resolveSegments } from '../../lib/http/index.js'
import {
  checked,
  type ConfigWith,
  digestOptions,
  type OptionRows,
  pairs,
  PAIRS_SCHEMA,
  passwordFile,
  type Summary,
  type Surroundings,
  type Survey,
  type Warnings,
} from '../../lib/options/index.js'
import type { MountOptions } from '../../lib/site/index.js'
import { composed, type Pairs } from '../../lib/text/index.js'

export type Users = string | readonly string[] | Readonly<Record<string, string>>

export interface DigestAuthOptions extends MountOptions, DigestOptions {
  /** An `htdigest` file for everything. Without it, `.htpasswd` files guard their folders. */
  file?: string
  /** Files by the start of a path, such as `{ '/admin': 'admins.txt' }`. The first match goes before `file`. */
  protect?: Pairs
  /** Logins for everything, with no file: `'ada:secret'`, a list of such, or `{ ada: 'secret' }`. `maxFailures` is then 10 unless set. */
  users?: Users
}

/** The key of a `protect_uri` entry, in the form in which paths are compared with it. */
export function parseProtectedPrefix(text: string): string {
  const prefix = text.startsWith('/') ? resolveSegments(text) : undefined
  // Taken literally, these would protect nothing while they seem to.
  if (prefix === undefined || /[*|]|\$$|%[\da-f]{2}/i.test(prefix)) {
    throw new ConfigError(
      `"${text}" is not the start of a path, such as /admin; it takes no pattern and no %-escapes`,
    )
  }
  return composed(prefix)
}

function loginsIn(given: unknown): unknown[] {
  if (Array.isArray(given)) return given.flatMap(loginsIn)
  if (typeof given !== 'object' || given === null) return [given]
  const entries: [unknown, unknown][] = given instanceof Map ? [...given] : Object.entries(given)
  return entries.map(([user, password]) => typeof password === 'string' && `${String(user)}:${password}`)
}

const userOf = (login: string): string => login.slice(0, login.indexOf(':'))

/** Gives each as `USER:PASSWORD`. No message quotes one, and a comma is part of the password. */
export function parseUsers(given: unknown): string[] {
  const logins = loginsIn(given)
  const isLogin = (login: unknown): login is string =>
    typeof login === 'string' && /^[^:\x00-\x1f]+:[^\x00-\x1f]+$/.test(login)
  if (logins.length === 0 || !logins.every(isLogin))
    throw new ConfigError('expected USER:PASSWORD on one line, with neither of them empty')
  // Taken as written, `username: ada` would let in the user "username" with the password "ada".
  if (logins.some((login) => /^(pass(word|wd)?|pwd?):/i.test(login)))
    throw new ConfigError('write each login as USER:PASSWORD, with no key named password')
  if (new Set(logins.map((login) => composed(userOf(login)))).size < logins.length)
    throw new ConfigError('a user is given twice')
  return logins
}

export const section = 'Access'

export const options = {
  auth: {
    type: {
      ...checked<Users, string[]>('USER:PASSWORD', PAIRS_SCHEMA, parseUsers),
      masked: (logins: string[]) => logins.map((login) => `${userOf(login)}:...`).join(', '),
    },
    accumulates: true,
    isGuard: true,
    help: 'A login for everything, digest or basic. It may be given several times.',
  },
  global_auth_file: {
    type: passwordFile,
    aliases: ['global_passwords_file', 'g'],
    isGuard: true,
    help: 'A digest password file for everything, in place of the .htpasswd files in folders.',
  },
  protect_uri: {
    type: {
      files: { role: 'passwords', of: (rules: [string, string][]) => rules.map(([, path]) => path) },
      ...pairs(
        '/PREFIX=FILE',
        (prefix, path, base) => parseProtectedPrefix(prefix) && existingPasswordFile(path, base),
      ),
    },
    aliases: ['P'],
    isGuard: true,
    help: 'Digest password files by the start of the path. The first match wins.',
  },
} as const satisfies OptionRows

/** It is always on, because any folder may get a `.htpasswd` while the server runs. */
export function pluginOptions(
  config: ConfigWith<typeof options>,
  surroundings: Surroundings,
): DigestAuthOptions {
  return {
    ...digestOptions(config, surroundings),
    file: config.global_auth_file,
    protect: config.protect_uri,
    users: config.auth,
  }
}

export function warnings(config: ConfigWith<typeof options>): Warnings {
  const prefixes = (config.protect_uri ?? []).map(([prefix]) => prefix.toLowerCase())
  return prefixes
    .filter((prefix, at) => prefixes.slice(0, at).some((earlier) => prefix.startsWith(earlier)))
    .map((prefix) => `protect_uri ${prefix} never applies: the first match wins, so put it first`)
}

/** A file that cannot be read gets its warning with the other faults. */
function includesOf(path: string): string[] {
  try {
    return readPasswordTexts(path)
      .slice(1)
      .map((text) => text.path)
  } catch {
    return []
  }
}

export function inspect(config: ConfigWith<typeof options>, survey: Survey): void {
  const inFolders = survey.find('.htpasswd').map(({ path }) => path)
  for (const path of inFolders) {
    survey.need('read', path, 'nobody can log in with it')
    for (const included of includesOf(path).filter(
      (each) => isWithin(config.document_root, each) && !each.endsWith('.htpasswd'),
    ))
      survey.warn(
        `${included} can be downloaded until ${path}, which includes it, is first read: move it out of the root`,
      )
  }
  const inUse = [
    ...(config.protect_uri ?? []).map(([, path]) => path),
    config.global_auth_file ?? inFolders,
  ].flat()
  for (const path of inUse) {
    const users = inspectDigestFile(path, config.auth_domain, survey.warn)
    if (path !== config.global_auth_file) continue
    for (const name of (config.auth ?? []).map(userOf).filter((each) => users.has(each)))
      survey.warn(`${name} is both in auth and in ${path}, so either password works: remove one`)
  }
}

export function summary(config: ConfigWith<typeof options>): Summary {
  const coversAll =
    (config.auth ?? config.global_auth_file) !== undefined || existsSync(`${config.document_root}/.htpasswd`)
  const prefixes = (config.protect_uri ?? []).map(([prefix]) => prefix)
  return {
    isIdle: !coversAll && prefixes.length === 0,
    onlyThose: coversAll && 'who logs in',
    rows: prefixes.length > 0 ? [['', `A login of its own guards ${prefixes.join(', ')}.`]] : [],
  }
}
