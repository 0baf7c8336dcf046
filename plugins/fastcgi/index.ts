import type { FastifyPluginAsync } from 'fastify'
import { ConfigError } from '../../lib/errors/index.js'
import { checkBodyLimit, DEFAULT_MAX_BODY_SIZE } from '../../lib/http/index.js'
import { compilePattern } from '../../lib/patterns/index.js'
import {
  addProgramEngine,
  checkLimit,
  DEFAULT_LIMITS,
  type Engine,
  inheritedVariables,
  parseEnvironment,
  PROGRAM_OPTIONS,
} from '../../lib/scripts/index.js'
import { Application, definePlugin } from '../../lib/site/index.js'
import { toPairs } from '../../lib/text/index.js'
import type { BackEnd } from './back-end.js'
import { type FastcgiOptions, parseRule } from './config.js'
import { OutsideServer } from './outside-server.js'
import { Pool } from './php/pool.js'
import { poolSettings } from './php/settings.js'
import { runScript } from './run.js'

export type { FastcgiOptions }

const fastcgi: FastifyPluginAsync<FastcgiOptions> = definePlugin<FastcgiOptions>(
  'fastcgi',
  [...PROGRAM_OPTIONS, 'rules', 'phpWorkers'],
  (site, options) => {
    const rules = toPairs((options as Partial<FastcgiOptions>).rules ?? []).map(([key, value]) =>
      parseRule(key, value, '.'),
    )
    if (rules.length === 0) throw new ConfigError("it needs rules, such as { '**.php$': 'php' }")
    const limits = {
      timeoutMs: checkLimit('timeoutMs', options.timeoutMs ?? DEFAULT_LIMITS.timeoutMs),
      maxProcesses: checkLimit('maxProcesses', options.maxProcesses ?? DEFAULT_LIMITS.maxProcesses),
    }
    const extra = parseEnvironment(options.environment ?? [])
    const maxBodySize = checkBodyLimit(options.maxBodySize ?? DEFAULT_MAX_BODY_SIZE)

    const backEnds = new Map<string, BackEnd>()
    for (const { pattern, address, socket } of rules) {
      const backEnd =
        backEnds.get(address) ??
        (socket
          ? new OutsideServer(address, socket, limits)
          : new Pool(poolSettings(site, options, extra, limits)))
      backEnds.set(address, backEnd)
      const settings = {
        site,
        backEnd,
        isPhp: !socket,
        inherited: inheritedVariables(),
        extra,
        timeoutMs: limits.timeoutMs,
        maxBodySize,
      }
      const engine: Engine = {
        name: 'fastcgi',
        patterns: pattern,
        runsAt: socket ? address : 'the PHP pool',
        run: (visit, target, included) => runScript(settings, visit, target, included),
      }
      // An index file that no rule runs would be sent as it is.
      const indexFiles = ['index.cgi', 'index.php'].filter((name) => compilePattern(pattern).test(`/${name}`))
      addProgramEngine(site, engine, indexFiles)
    }
    Application.of(site.scope).backgroundWork.push(...backEnds.values())
    site.scope.addHook('onClose', async () => {
      await Promise.all([...backEnds.values()].map((backEnd) => backEnd.close()))
    })
  },
)

export default fastcgi
