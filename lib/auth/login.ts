import type { FastifyRequest } from 'fastify'
import { type HttpError, proxyLoginRequired, unauthorized } from '../http/index.js'
import { type Login, recordLogin, visitOf } from '../site/index.js'
import type { FailureLimit } from './failures.js'
import { limitGuessing } from './guessing.js'

/** A failed check: the challenges to send, one for each header line. */
export interface Refusal {
  challenges: string[]
  /** Why a challenge is missing. It counts only if no other way to log in is left. */
  failure?: HttpError
}

/** One password file in one realm. */
export interface Passwords {
  readonly path: string
  readonly limit: FailureLimit | undefined
  check(request: FastifyRequest): Promise<Login | Refusal>
  hasUser(request: FastifyRequest, user: string): boolean
}

/** Whether a login is meant for the server itself or for it as a proxy. */
export type Audience = 'server' | 'proxy'

export function credentialsOf({ headers }: FastifyRequest, audience: Audience): string {
  return headers[audience === 'proxy' ? 'proxy-authorization' : 'authorization'] ?? ''
}

/** A quoted string for a header. Node sends each character as one byte, so UTF-8 is spelt out. */
export function quoted(text: string): string {
  return `"${Buffer.from(text).toString('latin1').replace(/["\\]/g, '\\$&')}"`
}

export function basicChallenge(realm: string): string {
  return `Basic realm=${quoted(realm)}, charset="UTF-8"`
}

export function reportFor(request: FastifyRequest): (message: string) => void {
  return (message) => {
    const visit = visitOf(request)
    if (visit) visit.report(message)
    else request.log.error(message)
  }
}

const provenFiles = new WeakMap<object, string[]>()

/** Whether the client has logged in as a user of this password file. */
export function isLoggedInBy({ raw }: FastifyRequest, passwordFile: string): boolean {
  return provenFiles.get(raw)?.includes(passwordFile) === true
}

/** Runs a check against these files under their limit on wrong passwords, if they have one. */
export function underLimitOf(
  request: FastifyRequest,
  files: readonly Passwords[],
  check: () => Promise<HttpError | undefined>,
  audience: Audience = 'server',
): Promise<HttpError | undefined> {
  const limit = files.find((passwords) => passwords.limit)?.limit
  return limit ? limitGuessing(request, credentialsOf(request, audience), limit, check) : check()
}

/** Lets the request in if any of the files knows its credentials. Otherwise gives the 401, 407 or 429. */
export function demandLogin(
  request: FastifyRequest,
  alternatives: readonly Passwords[],
  audience: Audience = 'server',
): Promise<HttpError | undefined> {
  return underLimitOf(request, alternatives, () => checkLogin(request, alternatives, audience), audience)
}

/** As `demandLogin`, for a caller that applies the limit itself. */
export async function checkLogin(
  request: FastifyRequest,
  alternatives: readonly Passwords[],
  audience: Audience = 'server',
): Promise<HttpError | undefined> {
  const visit = visitOf(request)
  const assumed = visit?.assumedUser
  visit?.note?.(`password file: ${alternatives.map(({ path }) => path).join(' or ')}`)
  const challenges: string[] = []
  let failure: HttpError | undefined
  for (const passwords of alternatives) {
    const isAssumed = assumed !== undefined && passwords.hasUser(request, assumed)
    if (assumed !== undefined && !isAssumed) visit?.note?.(`${assumed} is not in ${passwords.path}`)
    const result = isAssumed ? ({ user: assumed, scheme: 'Digest' } as const) : await passwords.check(request)
    if ('user' in result) {
      visit?.note?.(`login: ${result.user} is in ${passwords.path}`)
      recordLogin(request, result)
      request.remoteUser = result.user
      provenFiles.set(request.raw, [...(provenFiles.get(request.raw) ?? []), passwords.path])
      return undefined
    }
    challenges.push(...result.challenges)
    failure ??= result.failure
  }
  if (failure && challenges.length === 0) throw failure
  // Digest first, since some clients take the first line that they understand.
  const lines = [...new Set(challenges)].sort(
    (a, b) => Number(a.startsWith('Basic')) - Number(b.startsWith('Basic')),
  )
  return audience === 'proxy'
    ? proxyLoginRequired(undefined, { headers: { 'proxy-authenticate': lines } })
    : unauthorized(undefined, { headers: { 'www-authenticate': lines } })
}
