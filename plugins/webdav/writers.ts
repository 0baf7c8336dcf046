import type { FastifyRequest } from 'fastify'
import { type DigestOptions, DigestPasswords } from '../../lib/auth/digest-passwords.js'
import { Gate } from '../../lib/auth/gate.js'
import { demandLogin } from '../../lib/auth/login.js'
import { ConfigError, forbidden } from '../../lib/site/errors.js'
import { existingPasswordFile } from '../../lib/site/rules/logins.js'
import type { Site } from '../../lib/site/site.js'
import { destinationPath } from './references.js'
import { isWrite, type Share } from './share.js'

/** The paths are decoded, canonical and include the prefix. */
export interface WriteRequest {
  path: string
  /** For COPY and MOVE. */
  destination?: string
}

/** Give one of these three. With none, the share is read-only. */
export interface WriterOptions extends DigestOptions {
  /** An `htdigest` file of the users who may write. */
  authFile?: string
  /** Decides on each write. Anything but `true` is a 403; throw an error with a `statusCode` for another answer. */
  authorize?: (request: FastifyRequest, write: WriteRequest) => boolean | Promise<boolean>
  /** Lets everyone write who gets past the site's other guards. */
  allowAnonymousWrites?: boolean
}

export function compileWriters(site: Site, options: WriterOptions): Share['admitWriter'] {
  const { authFile, authorize, allowAnonymousWrites = false } = options
  if (Number(authFile !== undefined) + Number(authorize !== undefined) + Number(allowAnonymousWrites) > 1) {
    throw new ConfigError('give only one of authFile, authorize and allowAnonymousWrites')
  }
  if (authFile !== undefined) {
    const passwords = new DigestPasswords(existingPasswordFile(authFile), options)
    site.addSecret(passwords.path)
    Gate.of(site).writers = { passwords, isWrite }
    return async ({ visit }) => {
      const refusal = await demandLogin(visit.request, [passwords])
      if (refusal) throw refusal
    }
  }
  if (authorize === undefined) return allowAnonymousWrites ? () => Promise.resolve() : undefined
  if (typeof authorize !== 'function') throw new ConfigError('authorize must be a function')
  return async (call) => {
    const { request } = call.visit
    const destination =
      request.method === 'COPY' || request.method === 'MOVE' ? destinationPath(call) : undefined
    const answer: unknown = await authorize(request, { path: call.target.path, destination })
    if (answer !== true) throw forbidden('You may not write here.')
  }
}
