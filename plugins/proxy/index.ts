import type { FastifyPluginAsync } from 'fastify'
import { DigestPasswords, existingPasswordFile } from '../../lib/auth/index.js'
import { ConfigError } from '../../lib/errors/index.js'
import { parentOf } from '../../lib/platform/index.js'
import { definePlugin, type Site } from '../../lib/site/index.js'
import { compileClientRules } from './clients.js'
import type { ProxyOptions } from './config.js'
import { ConnectRequests } from './connect-requests.js'
import { Dialer } from './dialer.js'
import { limitsOf, OPTION_NAMES } from './options.js'
import { Relay } from './relay.js'
import { routeAbsoluteFormsAsRoot } from './routing.js'

export type { ProxyOptions }

const proxied = new WeakSet<Site>()

/** A proxy request may have any path, so only the hooks of the root scope see them all. */
function claimWholeServer(site: Site): void {
  if (site.mount !== '' || parentOf(site.scope))
    throw new ConfigError('it serves the whole server: register it on the root instance, with no prefix')
  if (proxied.has(site)) throw new ConfigError('a server can have only one: register it once')
  proxied.add(site)
}

function passwordsOf(site: Site, { authFile, ...options }: ProxyOptions): DigestPasswords | undefined {
  if (authFile === undefined) return undefined
  const path = existingPasswordFile(authFile)
  site.addSecret(path)
  return new DigestPasswords(path, options, 'proxy')
}

const proxy: FastifyPluginAsync<ProxyOptions> = definePlugin<ProxyOptions>(
  'proxy',
  OPTION_NAMES,
  (site, options) => {
    claimWholeServer(site)
    const limits = limitsOf(options)
    const relay = new Relay({
      limits,
      standingOf: compileClientRules(options),
      passwords: passwordsOf(site, options),
      dialer: new Dialer(options, limits.connectTimeoutMs),
      connects: new ConnectRequests(site.scope, limits.idleTimeoutMs),
    })
    routeAbsoluteFormsAsRoot(site.scope)
    site.add('admit', 'proxy', (visit) => relay.take(visit), { dependsOn: [] })
  },
)

export default proxy
