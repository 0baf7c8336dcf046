import { randomBytes } from 'node:crypto'
import type { FastifyRequest } from 'fastify'
import { badRequest, isSecure, parseRequestUrl, toHttpError } from '../http/index.js'
import type { Login } from '../site/index.js'
import { processStore, type StateStore } from '../state/index.js'
import { composed, toList } from '../text/index.js'
import {
  addDigestLine,
  type Algorithm,
  digest,
  type DigestTable,
  emptyDigestTable,
  equalInConstantTime,
} from './digest-file.js'
import { decodeName, type DigestResponse, parseDigestHeader } from './digest-header.js'
import { type FailureLimit, failureLimitOf, type FailureOptions } from './failures.js'
import { noteAttempt } from './guessing.js'
import {
  type Audience,
  basicChallenge,
  credentialsOf,
  type Passwords,
  quoted,
  type Refusal,
  reportFor,
} from './login.js'
import { issueNonce, useNonce } from './nonces.js'
import { PasswordFile } from './password-file.js'
import { type AuthScheme, DEFAULT_REALM, parseRealm, parseScheme } from './settings.js'

export interface DigestOptions extends FailureOptions {
  /** It must be the realm that the entries were made for. Default: `'mydomain.com'`, as in Mongoose. */
  realm?: string
  /** How the users of digest files may log in. Default: digest, and over TLS also basic. */
  schemes?: readonly AuthScheme[]
}

export const DIGEST_OPTION_NAMES = ['realm', 'schemes', 'maxFailures', 'store'] as const

/** An unknown user costs the same work as a wrong password. */
const NOBODYS_HASH = randomBytes(16).toString('hex')

/** One request may be checked against several files, and must use up its counter only once. */
const nonceUses = new WeakMap<object, Promise<boolean>>()

/** Clients escape paths differently, and give a proxy the whole URL or its path. */
function isSameTarget(signed: string, received: string): boolean {
  if (signed === received) return true
  const [a, b] = [parseRequestUrl(signed), parseRequestUrl(received)]
  return !a.fault && !b.fault && a.routedPath === b.routedPath && a.search === b.search
}

/** Clients take the first that they know, so SHA-256 leads only if every user has such an entry. */
function algorithmsOf({ MD5: md5, 'SHA-256': sha256 }: DigestTable): Algorithm[] {
  if (sha256.size === 0) return ['MD5']
  if (md5.size === 0) return ['SHA-256']
  return [...md5.keys()].every((user) => sha256.has(user)) ? ['SHA-256', 'MD5'] : ['MD5', 'SHA-256']
}

/** Checks requests against one `htdigest` file by RFC 7616. */
export class DigestPasswords implements Passwords {
  readonly path: string
  readonly limit: FailureLimit | undefined
  readonly #realm: string
  readonly #schemes: readonly AuthScheme[] | undefined
  readonly #store: StateStore
  readonly #audience: Audience
  #file: Pick<PasswordFile<DigestTable>, 'current'>

  /** For `USER:PASSWORD` pairs that stand in no file. MD5 is the algorithm that every client knows. */
  static ofLogins(logins: readonly string[], options: DigestOptions): DigestPasswords {
    const schemes = options.schemes?.length ? options.schemes : (['digest', 'basic'] as const)
    const passwords = new DigestPasswords('the auth option', { ...options, schemes })
    const realm = passwords.#realm
    const table = emptyDigestTable()
    for (const login of logins) {
      const [user = ''] = login.split(':', 1)
      const hash = digest('MD5', 'utf8', user, realm, login.slice(user.length + 1))
      table.MD5.set(composed(user), { user, realm, algorithm: 'MD5', hash })
    }
    passwords.#file = { current: () => table }
    return passwords
  }

  constructor(
    path: string,
    { realm = DEFAULT_REALM, schemes, maxFailures, store = processStore }: DigestOptions,
    audience: Audience = 'server',
  ) {
    this.path = path
    this.limit = failureLimitOf({ maxFailures, store })
    this.#realm = parseRealm(realm)
    const chosen = toList(schemes ?? []).map(parseScheme)
    this.#schemes = chosen.length > 0 ? chosen : undefined
    this.#store = store
    this.#audience = audience
    this.#file = new PasswordFile(path, emptyDigestTable, (line, table) => addDigestLine(realm, line, table))
  }

  async check(request: FastifyRequest): Promise<Login | Refusal> {
    const table = this.#file.current(reportFor(request))
    const schemes = this.#schemes ?? (isSecure(request) ? ['digest', 'basic'] : ['digest'])
    const header = credentialsOf(request, this.#audience)
    const basic = this.#checkBasic(header, table)
    if (schemes.includes('basic') && /^basic /i.test(header))
      noteAttempt(request, basic ? 'isRight' : 'isWrong')
    if (basic && schemes.includes('basic')) return basic
    if (basic)
      reportFor(request)(
        `${basic.user} gave the right password as a basic login, which is off: add basic to auth_schemes, or use TLS`,
      )

    const answer = schemes.includes('digest') ? parseDigestHeader(header) : undefined
    if (!answer) return this.#refuse(schemes, algorithmsOf(table))
    if (!isSameTarget(answer.uri, request.originalUrl))
      throw badRequest('The login was signed for another URI.')
    const entry = table[answer.algorithm].get(answer.user)
    if (!provesPassword(answer, request.method, entry?.hash ?? NOBODYS_HASH) || !entry) {
      const algorithms = algorithmsOf(table)
      // The user may have only the other kind of entry. `stale` makes the client try that without asking.
      const tryOther = algorithms.length > 1 && algorithms[0] === 'MD5' && answer.algorithm === 'MD5'
      if (entry || !tryOther || !table['SHA-256'].has(answer.user)) noteAttempt(request, 'isWrong')
      return this.#refuse(schemes, tryOther ? ['SHA-256'] : algorithms, tryOther)
    }

    noteAttempt(request, 'isRight')
    const use = nonceUses.get(request.raw) ?? useNonce(this.#store, answer.nonce, parseInt(answer.nc, 16))
    nonceUses.set(request.raw, use)
    return (await use)
      ? { user: entry.user, scheme: 'Digest' }
      : this.#refuse(schemes, [answer.algorithm], true)
  }

  hasUser(request: FastifyRequest, user: string): boolean {
    return Object.values(this.#file.current(reportFor(request))).some((users) => users.has(composed(user)))
  }

  #checkBasic(header: string, table: DigestTable): Login | undefined {
    const pair = Buffer.from(/^basic +([\w+/]+=*)$/i.exec(header)?.[1] ?? '', 'base64')
    const colon = pair.indexOf(':')
    if (colon < 0) return undefined
    const user = decodeName(pair.subarray(0, colon))
    const entry = table['SHA-256'].get(user) ?? table.MD5.get(user)
    const hash = digest(
      entry?.algorithm ?? 'MD5',
      'utf8',
      entry?.user ?? user,
      this.#realm,
      pair.toString('utf8', colon + 1),
    )
    return equalInConstantTime(hash, entry?.hash ?? NOBODYS_HASH) && entry
      ? { user: entry.user, scheme: 'Basic' }
      : undefined
  }

  async #refuse(schemes: readonly AuthScheme[], algorithms: Algorithm[], isStale = false): Promise<Refusal> {
    const challenges = schemes.includes('basic') ? [basicChallenge(this.#realm)] : []
    if (!schemes.includes('digest')) return { challenges }
    let nonce: string
    try {
      nonce = await issueNonce(this.#store)
    } catch (error) {
      return { challenges, failure: toHttpError(error) }
    }
    const shared = `Digest realm=${quoted(this.#realm)}, qop="auth", nonce="${nonce}"`
    const lines = algorithms.map(
      (algorithm) => `${shared}, algorithm=${algorithm}, charset=UTF-8${isStale ? ', stale=true' : ''}`,
    )
    return { challenges: [...lines, ...challenges] }
  }
}

/** RFC 7616, 3.4.1. */
function provesPassword(
  { algorithm, nonce, nc, cnonce, qop, uri, response }: DigestResponse,
  method: string,
  hash: string,
): boolean {
  const expected = digest(
    algorithm,
    'latin1',
    hash,
    nonce,
    nc,
    cnonce,
    qop,
    digest(algorithm, 'latin1', method, uri),
  )
  return equalInConstantTime(expected, response)
}
