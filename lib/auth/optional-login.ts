// A login that a client may give, on a site that is partly open to everyone.
import { encodePath, type HttpError, resolveSegments } from '../http/index.js'
import type { Site, Visit } from '../site/index.js'
import { credentialsOf, demandLogin, type Passwords } from './login.js'

/**
 * A browser asks for a password only after a 401, and then sends it to that folder and below. So the link to log in
 * leads to the top of the site with this in its query, and its value is the path to come back to.
 */
export const LOGIN_QUERY = 'meerkat-login'

/** The sites whose pages may show that link, each with the files that it would ask. */
export const optionalLogins = new WeakMap<Site, () => readonly Passwords[]>()

/** The user, if any of the files knows the client. Or how the request ends. */
export type Identity = { user?: string } | HttpError | 'answered'

function wayBack({ search, site, request }: Visit): string | undefined {
  if (!site || request.method !== 'GET' || !search.includes(LOGIN_QUERY)) return undefined
  const path = new URLSearchParams(search).get(LOGIN_QUERY)
  return path === null ? undefined : `.${encodePath(resolveSegments(`/${path}`) ?? '/')}`
}

/** A wrong password is refused although none was needed. Otherwise a client would never renew a stale nonce. */
export function identify(visit: Visit, files: readonly Passwords[]): Identity | Promise<Identity> {
  const { request, reply } = visit
  visit.recording?.discard()
  const back = wayBack(visit)
  const isTried =
    /^(basic|digest) /i.test(credentialsOf(request, 'server')) || visit.assumedUser !== undefined
  if (!isTried && back === undefined) return {}
  const isKnownElsewhere = visit.login !== undefined
  return demandLogin(request, files).then((refusal): Identity => {
    if (refusal && !isKnownElsewhere) return refusal
    if (back === undefined) return { user: refusal ? undefined : visit.login?.user }
    void reply.header('cache-control', 'no-store').redirect(back, 302)
    return 'answered'
  })
}
