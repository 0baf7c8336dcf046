import fastifyBasicAuth from '@fastify/basic-auth'
import type { FastifyInstance, FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify'
import { Gate } from '../../lib/auth/gate.js'
import { basicChallenge, reportFor } from '../../lib/auth/login.js'
import { PasswordFile } from '../../lib/auth/password-file.js'
import { scopeWith } from '../../lib/site/borrow.js'
import { definePlugin } from '../../lib/site/define-plugin.js'
import { composed } from '../../lib/site/pattern.js'
import { DEFAULT_REALM, existingPasswordFile, parseRealm } from '../../lib/site/rules/logins.js'
import type { MountOptions } from '../../lib/site/settings.js'
import { addHtpasswdLine, type HtpasswdTable } from './htpasswd.js'
import { Verifier } from './verifier.js'
import { plainAddress } from '../../lib/site/client.js'

export interface BasicAuthOptions extends MountOptions {
  /** A file as Apache's `htpasswd` writes it. */
  file: string
  /** Default: `'mydomain.com'`, as in Mongoose. */
  realm?: string
}

type Credentials = [user: string, password: string]
type Authenticate = (request: FastifyRequest, reply: FastifyReply | undefined, done: () => void) => void

/** @fastify/basic-auth reads the header. The challenge is the gate's, which may offer digest beside it. */
async function borrowHeaderReader(
  scope: FastifyInstance,
): Promise<(request: FastifyRequest) => Credentials | undefined> {
  let authenticate: Authenticate | undefined
  const read = new WeakMap<FastifyRequest, Credentials>()
  const collector = scopeWith(scope, {
    decorate: (_name: string, hook: Authenticate) => (authenticate = hook),
  })
  await fastifyBasicAuth(collector, {
    validate: (user, password, request) => void read.set(request, [user, password]),
  })
  return (request) => {
    authenticate?.(request, undefined, () => undefined)
    return read.get(request)
  }
}

const basicAuth: FastifyPluginAsync<BasicAuthOptions> = definePlugin<BasicAuthOptions>(
  'basic-auth',
  ['file', 'realm'],
  async (site, { file, realm = DEFAULT_REALM }) => {
    const path = existingPasswordFile(file)
    const refusal = { challenges: [basicChallenge(parseRealm(realm))] }
    const passwords = new PasswordFile(path, (): HtpasswdTable => new Map(), addHtpasswdLine)
    const credentialsOf = await borrowHeaderReader(site.scope)
    const verifier = new Verifier()
    site.addSecret(path)
    site.scope.addHook('onReady', async () => {
      passwords.current((problem) => site.report(problem))
      await verifier.start()
    })
    site.scope.addHook('onClose', () => verifier.stop())

    Gate.of(site).siteWide.push({
      path,
      hasUser: (request, user) => passwords.current(reportFor(request)).has(composed(user)),
      async check(request) {
        const table = passwords.current(reportFor(request))
        const [name, password] = credentialsOf(request) ?? []
        if (name === undefined || password === undefined) return refusal
        const user = composed(name)
        // An unknown name takes as long as a wrong password.
        const [decoy] = table.values()
        const hash = table.get(user) ?? decoy
        const isRight =
          hash !== undefined && (await verifier.verify(plainAddress(request.ip), user, password, hash))
        return isRight && table.has(user) ? { user, scheme: 'Basic' } : refusal
      },
    })
  },
)

export default basicAuth
