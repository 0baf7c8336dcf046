import type { FastifyPluginAsync } from 'fastify'
import { ConfigError } from '../../lib/errors/index.js'
import { connectionOf, plainAddress } from '../../lib/http/index.js'
import { definePlugin } from '../../lib/site/index.js'
import { toPairs } from '../../lib/text/index.js'
import { Budgets } from './budget.js'
import { parseThrottleRule, type ThrottleOptions, type ThrottleRule } from './config.js'
import { limitResponse } from './valve.js'

export type { ThrottleOptions }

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
    const ruleFor = (address: string, path: string): (typeof parsed)[number] | undefined =>
      parsed.findLast(({ applies }) => applies(address, path))
    site.add(
      'observe',
      'throttle',
      (visit) => {
        const path = site.localPath(visit.url.path) || '/'
        const rule = ruleFor(visit.clientAddress, path)
        visit.recording?.dependOn(({ socket }) => ruleFor(plainAddress(socket.remoteAddress), path))
        if (!rule) return
        visit.note?.(`throttle: ${rule.text}`)
        if (rule.rate === 0 || site.isDryRun) return
        visit.recording?.discard()
        limitResponse(
          visit.reply,
          rule.budgets.of(perClient ? visit.clientAddress : connectionOf(visit.request)),
        )
      },
      { dependsOn: [] },
    )
  },
)

export default throttle
