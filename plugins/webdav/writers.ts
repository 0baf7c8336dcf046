import { demandLogin, DigestPasswords, existingPasswordFile, Gate } from '../../lib/auth/index.js'
import { ConfigError } from '../../lib/errors/index.js'
import { forbidden } from '../../lib/http/index.js'
import type { Site } from '../../lib/site/index.js'
import type { WriterOptions } from './config.js'
import { destinationPath } from './references.js'
import { isWrite, type Share } from './share.js'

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
