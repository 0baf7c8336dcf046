import { statSync } from 'node:fs'
import type { FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify'
import { LRUCache } from 'lru-cache'
import {
  demandLogin,
  DIGEST_OPTION_NAMES,
  type DigestOptions,
  DigestPasswords,
  existingPasswordFile,
  Gate,
  MAX_PASSWORD_FILE_BYTES,
  reportFor,
} from '../../lib/auth/index.js'
import { errorMessage } from '../../lib/errors/index.js'
import { Secrets } from '../../lib/files/index.js'
import { prepareErrorReply, toHttpError } from '../../lib/http/index.js'
import { andThen, definePlugin, refuseUnknownOptions } from '../../lib/site/index.js'
import { toPairs } from '../../lib/text/index.js'
import { type DigestAuthOptions, parseProtectedPrefix, parseUsers } from './config.js'
import { folderPasswordFiles } from './folder-passwords.js'
import { protectingFiles } from './protected-prefixes.js'

export type { StateStore } from '../../lib/state/index.js'

export type { DigestAuthOptions }

export interface RequireDigestOptions extends DigestOptions {
  /** An `htdigest` file. */
  file: string
}

/** A password on a command line tends to be short. */
const USERS_MAX_FAILURES = 10
const MAX_FILES_IN_MEMORY = 1000
/** Of the files on disk. Their tables take five times as much. */
const MAX_BYTES_IN_MEMORY = 1.25 * MAX_PASSWORD_FILE_BYTES

function sizeOnDisk(path: string): number {
  try {
    return statSync(path).size
  } catch {
    return 0
  }
}

const digestAuth: FastifyPluginAsync<DigestAuthOptions> = definePlugin<DigestAuthOptions>(
  'digest-auth',
  [...DIGEST_OPTION_NAMES, 'file', 'protect', 'users'],
  (
    site,
    { file, protect = [], users, maxFailures = users === undefined ? 0 : USERS_MAX_FAILURES, ...rest },
  ) => {
    const options = { ...rest, maxFailures }
    const passwords = new LRUCache<string, DigestPasswords>({
      max: MAX_FILES_IN_MEMORY,
      maxSize: MAX_BYTES_IN_MEMORY,
      sizeCalculation: ({ path }) => 1 + sizeOnDisk(path),
      memoMethod: (path) => new DigestPasswords(path, options),
    })
    const configured = (given: string): string => {
      const path = existingPasswordFile(given)
      site.addSecret(path)
      return path
    }
    const prefixes = toPairs(protect).map(([prefix, path]) => ({
      prefix: parseProtectedPrefix(prefix),
      path: configured(path),
    }))
    // Faults in the options show now, not at the first .htpasswd.
    const siteWide = new DigestPasswords(file === undefined ? '' : configured(file), options)

    const gate = Gate.of(site)
    if (file !== undefined) gate.siteWide.push(siteWide)
    if (users !== undefined) gate.siteWide.push(DigestPasswords.ofLogins(parseUsers(users), options))
    gate.pathRules.push((visit, target) =>
      andThen(prefixes.length > 0 ? protectingFiles(site, prefixes, visit, target) : [], (byPrefix) => {
        // An inner site with its own digest-auth reads its .htpasswd files itself, in its own realm.
        const readsFolders =
          file === undefined && visit.site && (visit.site === site || !Gate.hasPathRules(visit.site))
        const paths =
          byPrefix.length === 0 && readsFolders ? folderPasswordFiles(visit.site, target) : byPrefix
        return paths.map((path) => passwords.memo(path))
      }),
    )
  },
)

export default digestAuth

/** An `onRequest` hook for single routes. It needs no plugin, and sets `request.remoteUser`. */
export function requireDigest(
  options: RequireDigestOptions,
): (request: FastifyRequest, reply: FastifyReply) => Promise<void> {
  refuseUnknownOptions(options, [...DIGEST_OPTION_NAMES, 'file'])
  const passwords = new DigestPasswords(existingPasswordFile(options.file), options)
  Secrets.addEverywhere(passwords.path)
  return async (request, reply) => {
    const refusal = await demandLogin(request, [passwords]).catch(toHttpError)
    if (!refusal) return
    if (refusal.cause !== undefined) reportFor(request)(errorMessage(refusal.cause))
    prepareErrorReply(reply, refusal)
    throw refusal
  }
}
