import fastifyBasicAuth from '@fastify/basic-auth'
import type { FastifyInstance, FastifyPluginAsync, FastifyRequest } from 'fastify'
import {
  basicChallenge,
  DEFAULT_REALM,
  existingPasswordFile,
  failureLimitOf,
  Gate,
  noteAttempt,
  parseRealm,
  PasswordFile,
  reportFor,
} from '../../lib/auth/index.js'
import { errorCode } from '../../lib/errors/index.js'
import { plainAddress, toHttpError } from '../../lib/http/index.js'
import { definePlugin, type Visit, visitOf } from '../../lib/site/index.js'
import { composed } from '../../lib/text/index.js'
import type { BasicAuthOptions } from './config.js'
import { addHtpasswdLine, type HtpasswdTable } from './htpasswd.js'
import { Verifier } from './verifier.js'

export type { BasicAuthOptions }

type Validate = (user: string, password: string, request: FastifyRequest) => Promise<void>

const WRONG = new Error('wrong name or password')

/**
 * @fastify/basic-auth reads the header and has it validated. A scope of our own keeps its decorator away from the
 * host's copy. The challenge is the gate's, which may offer digest beside it.
 */
async function compileCheck(
  scope: FastifyInstance,
  validate: Validate,
): Promise<(visit: Visit) => Promise<boolean>> {
  let own = scope
  await scope.register(async (child) => {
    own = child
    await child.register(fastifyBasicAuth, { validate })
  })
  return ({ request, reply }) =>
    new Promise((resolve, reject) => {
      own.basicAuth(request, reply, (error?: Error) => {
        if (error && error !== WRONG && errorCode(error)?.startsWith('FST_') !== true) reject(error)
        else resolve(!error)
      })
    })
}

const basicAuth: FastifyPluginAsync<BasicAuthOptions> = definePlugin<BasicAuthOptions>(
  'basic-auth',
  ['file', 'realm', 'maxFailures', 'store'],
  async (site, { file, realm = DEFAULT_REALM, ...options }) => {
    const path = existingPasswordFile(file)
    const refusal = { challenges: [basicChallenge(parseRealm(realm))] }
    const passwords = new PasswordFile(path, (): HtpasswdTable => new Map(), addHtpasswdLine)
    const verifier = new Verifier()
    const users = new WeakMap<FastifyRequest, string>()
    const isLoggedIn = await compileCheck(site.scope, async (name, password, request) => {
      const table = passwords.current(reportFor(request))
      const user = composed(name)
      // An unknown name takes as long as a wrong password.
      const [decoy] = table.values()
      const hash = table.get(user) ?? decoy
      const matches =
        hash !== undefined &&
        (await verifier.verify(plainAddress(request.ip), user, password, hash).catch((error: unknown) => {
          throw toHttpError(error)
        }))
      const isRight = matches && table.has(user)
      noteAttempt(request, isRight ? 'isRight' : 'isWrong')
      if (!isRight) throw WRONG
      users.set(request, user)
    })
    site.addSecret(path)
    site.scope.addHook('onReady', async () => {
      passwords.current((problem) => site.report(problem))
      await verifier.start()
    })
    site.scope.addHook('onClose', () => verifier.stop())

    Gate.of(site).siteWide.push({
      path,
      limit: failureLimitOf(options),
      hasUser: (request, user) => passwords.current(reportFor(request)).has(composed(user)),
      async check(request) {
        // A file that cannot be read is a 500, also for a client that has sent no login yet.
        passwords.current(reportFor(request))
        const user = (await isLoggedIn(visitOf(request) as Visit)) ? users.get(request) : undefined
        return user === undefined ? refusal : { user, scheme: 'Basic' }
      },
    })
  },
)

export default basicAuth
