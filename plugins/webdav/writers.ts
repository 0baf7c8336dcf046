// Who may write. Where there are rights, those then decide where.
import {
  demandLogin,
  DigestPasswords,
  existingPasswordFile,
  Gate,
  identify,
  optionalLogins,
  rightsOfSites,
} from '../../lib/auth/index.js'
import { ConfigError } from '../../lib/errors/index.js'
import { forbidden } from '../../lib/http/index.js'
import { andThen, type Outcome, type Site, type Visit } from '../../lib/site/index.js'
import type { WriterOptions } from './config.js'
import { destinationPath } from './references.js'
import { type Call, isWrite } from './share.js'

type Recognition = boolean | Exclude<Outcome, undefined | void>

export interface Writers {
  /** Throws unless the client may write. */
  admit: (call: Call) => Promise<void>
  /** Whether the client of any request is a writer, as far as that shows without asking it. Or how the request ends. */
  recognize: (visit: Visit) => Recognition | Promise<Recognition>
}

export const EVERYONE: Writers = { admit: () => Promise.resolve(), recognize: () => true }

const isLoggedIn = ({ request }: Visit): boolean => request.remoteUser !== undefined

const USERS: Writers = {
  admit: ({ visit }) =>
    isLoggedIn(visit) ? Promise.resolve() : Promise.reject(forbidden('Only those who log in may write.')),
  recognize: isLoggedIn,
}

function usersIn(site: Site, passwords: DigestPasswords): Writers {
  site.addSecret(passwords.path)
  Gate.of(site).writers = { passwords, isWrite }
  if (!optionalLogins.has(site)) optionalLogins.set(site, () => (site.hasPlainFiles ? [passwords] : []))
  return {
    async admit({ visit }) {
      const refusal = rightsOfSites.has(site) ? undefined : await demandLogin(visit.request, [passwords])
      if (refusal) throw refusal
    },
    // Elsewhere, a password on a read may be meant for a script.
    recognize: (visit) =>
      rightsOfSites.has(site) ||
      (site.hasPlainFiles &&
        andThen(identify(visit, [passwords]), (identity) =>
          identity === 'answered' || identity instanceof Error ? identity : identity.user !== undefined,
        )),
  }
}

function decidedBy(authorize: NonNullable<WriterOptions['authorize']>): Writers {
  if (typeof authorize !== 'function') throw new ConfigError('authorize must be a function')
  return {
    async admit(call) {
      const { request } = call.visit
      const destination =
        request.method === 'COPY' || request.method === 'MOVE' ? destinationPath(call) : undefined
      const answer: unknown = await authorize(request, { path: call.target.path, destination })
      if (answer !== true) throw forbidden('You may not write here.')
    },
    recognize: () => false,
  }
}

export function compileWriters(site: Site, options: WriterOptions): Writers | undefined {
  const { authFile, authorize, allowUserWrites, allowAnonymousWrites } = options
  if (
    [authFile !== undefined, authorize !== undefined, allowUserWrites, allowAnonymousWrites].filter(Boolean)
      .length > 1
  )
    throw new ConfigError('give only one of authFile, authorize, allowUserWrites and allowAnonymousWrites')
  if (authFile !== undefined)
    return usersIn(site, new DigestPasswords(existingPasswordFile(authFile), options))
  if (authorize !== undefined) return decidedBy(authorize)
  return allowUserWrites ? USERS : allowAnonymousWrites ? EVERYONE : undefined
}
