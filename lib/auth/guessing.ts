import type { FastifyRequest } from 'fastify'
import { type HttpError, httpError, plainAddress } from '../http/index.js'
import { claimedUser } from './digest-header.js'
import { type FailureLimit, Failures } from './failures.js'

const tooManyFailures = httpError(
  'TOO_MANY_FAILURES',
  429,
  'Too many wrong passwords. Try again in a minute.',
)

/** What the checks of one request have shown so far. */
interface Attempt {
  isWrong: boolean
  isRight: boolean
  isCounted: boolean
}

const attempts = new WeakMap<object, Attempt>()

const isNewFailure = ({ isWrong, isRight, isCounted }: Attempt): boolean => isWrong && !isRight && !isCounted

/** Notes whether a password file took the request's password for right or wrong. */
export function noteAttempt({ raw }: FastifyRequest, outcome: 'isWrong' | 'isRight'): void {
  const attempt = attempts.get(raw)
  if (attempt) attempt[outcome] = true
}

/**
 * Runs a login check under a limit on wrong passwords. A request is one failure at most, and none if any file knows
 * its password. Past the limit, a right password and a wrong one get the same answer.
 */
export async function limitGuessing(
  request: FastifyRequest,
  credentials: string,
  limit: FailureLimit,
  check: () => Promise<HttpError | undefined>,
): Promise<HttpError | undefined> {
  const user = claimedUser(credentials)
  const attempt = attempts.get(request.raw) ?? { isWrong: false, isRight: false, isCounted: false }
  if (user === undefined || attempt.isRight) return check()
  attempts.set(request.raw, attempt)
  const failures = new Failures(limit, plainAddress(request.ip), user)
  const refuse = (seconds: number): HttpError =>
    tooManyFailures(undefined, { headers: { 'retry-after': String(seconds) } })

  const waitBefore = await failures.waitSeconds()
  if (waitBefore > 0) return refuse(waitBefore)
  const refusal = await check()
  if (!refusal || !isNewFailure(attempt)) {
    // Other guesses may have used up the limit while this one was checked.
    const waitAfter = await failures.waitSeconds()
    return waitAfter > 0 ? refuse(waitAfter) : refusal
  }
  attempt.isCounted = true
  const { waitSeconds, isLast } = await failures.add()
  if (isLast)
    refusal.cause = `too many wrong passwords for ${JSON.stringify(user.slice(0, 80))}: further tries get 429`
  return waitSeconds > 0 ? refuse(waitSeconds) : refusal
}
