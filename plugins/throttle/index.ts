import type { FastifyPluginAsync } from 'fastify'
import { definePlugin } from '../../lib/site/define-plugin.js'
import { ConfigError } from '../../lib/site/errors.js'
import { type Pairs, toPairs } from '../../lib/site/pairs.js'
import { parseThrottleRule, type ThrottleRule } from '../../lib/site/rules/throttle.js'
import type { MountOptions } from '../../lib/site/settings.js'
import { Budgets } from './budget.js'
import { connectionOf, limitResponse } from './valve.js'

export interface ThrottleOptions extends MountOptions {
  /** Bytes a second by `*`, subnet or URI pattern, such as `'*=1m,/downloads/=100k'`. The last match wins. */
  rules: Pairs
  /** All connections from one address share a rule's rate. Default: false, each connection has it all. */
  perClient?: boolean
}

const throttle: FastifyPluginAsync<ThrottleOptions> = definePlugin<ThrottleOptions>(
  'throttle',
  ['rules', 'perClient'],
  (site, { rules, perClient = false }) => {
    if (typeof perClient !== 'boolean') throw new ConfigError('perClient must be true or false')
    if ((rules as unknown) === undefined) throw new ConfigError('rules is missing')
    const parsed = toPairs(rules).map(([key, rate]): ThrottleRule & { budgets: Budgets } => {
      const rule = parseThrottleRule(key, rate)
      return { ...rule, budgets: new Budgets(rule.rate) }
    })
    site.add('observe', 'throttle', (visit) => {
      const path = site.localPath(visit.url.path) || '/'
      const rule = parsed.findLast(({ applies }) => applies(visit.clientAddress, path))
      if (!rule) return
      visit.note?.(`throttle: ${rule.text}`)
      if (rule.rate === 0 || site.isDryRun) return
      limitResponse(visit.reply, rule.budgets.of(perClient ? visit.clientAddress : connectionOf(visit.reply)))
    })
  },
)

export default throttle
