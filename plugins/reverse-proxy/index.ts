import { METHODS } from 'node:http'
import type { FastifyPluginAsync } from 'fastify'
import { ConfigError } from '../../lib/errors/index.js'
import { checkBodyLimit, DEFAULT_MAX_BODY_SIZE } from '../../lib/http/index.js'
import { Upgrades } from '../../lib/serving/index.js'
import { definePlugin } from '../../lib/site/index.js'
import { composed } from '../../lib/text/index.js'
import { BackEnd } from './back-end.js'
import { DEFAULT_TIMEOUT_MS, parseProxyRules, type ReverseProxyOptions } from './config.js'

export type { ReverseProxyOptions } from './config.js'

const reverseProxy: FastifyPluginAsync<ReverseProxyOptions> = definePlugin<ReverseProxyOptions>(
  'reverse-proxy',
  ['rules', 'timeoutMs', 'maxBodySize'],
  (site, { rules, timeoutMs = DEFAULT_TIMEOUT_MS, maxBodySize = DEFAULT_MAX_BODY_SIZE }) => {
    if (!Number.isSafeInteger(timeoutMs) || timeoutMs < 1)
      throw new ConfigError('timeoutMs must be a whole number from 1')
    const backEnds = parseProxyRules(rules, '.').map(
      (rule) => new BackEnd(site, rule, timeoutMs, checkBodyLimit(maxBodySize)),
    )
    const backEndAt = (localPath: string): BackEnd | undefined => {
      const path = `${composed(localPath)}/`
      return backEnds.find(({ rule }) => path.startsWith(`${rule.prefix}/`))
    }
    const upgrades = Upgrades.of(site.scope)
    upgrades.claim(site, (path) => backEndAt(path) !== undefined)
    site.add(
      'handle',
      'reverse-proxy',
      (visit, target) =>
        backEndAt(site.localPath(target.path))?.forward(
          visit,
          target,
          upgrades.pendingFor(visit.request.raw),
        ),
      { dependsOn: [] },
    )
    site.acceptMethods(METHODS.filter((method) => method !== 'CONNECT'))
    site.scope.addHook('preClose', (done) => {
      for (const backEnd of backEnds) backEnd.closeTunnels()
      done()
    })
    site.scope.addHook('onClose', async () => {
      await Promise.all(backEnds.map((backEnd) => backEnd.close()))
    })
  },
)

export default reverseProxy
