import type { FastifyPluginAsync } from 'fastify'
import { Gate, optionalLogins, rightsOfSites } from '../../lib/auth/index.js'
import { ConfigError } from '../../lib/errors/index.js'
import { definePlugin } from '../../lib/site/index.js'
import type { RightsOptions } from './config.js'
import { Guard } from './guard.js'
import { allowsWrites, parseRules } from './rules.js'

export type { RightsOptions }

/** A listing or a zip of a folder outside the prefix may still reach files inside it. */
const TRAITS = { ignoresPrefix: true }

const rights: FastifyPluginAsync<RightsOptions> = definePlugin<RightsOptions>(
  'rights',
  ['rules'],
  (site, options) => {
    if (rightsOfSites.has(site)) throw new ConfigError('this scope and prefix have rules already')
    const rules = parseRules(options.rules)
    rightsOfSites.set(site, { allowsWrites: rules.some(allowsWrites) })
    const gate = Gate.of(site)
    optionalLogins.set(site, () => gate.users)
    const guard = new Guard(site, rules)
    site.add('authorize', 'rights', (visit, target) => guard.authorize(visit, target), TRAITS)
    site.add('conceal', 'rights', (visit, file) => guard.hides(visit, file), TRAITS)
  },
)

export default rights
