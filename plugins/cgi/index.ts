import { METHODS } from 'node:http'
import type { FastifyPluginAsync } from 'fastify'
import { checkBodyLimit, DEFAULT_MAX_BODY_SIZE } from '../../lib/http/index.js'
import { addEngine, mapPathInfo, Runner } from '../../lib/scripts/index.js'
import { definePlugin, SETTING_NAMES } from '../../lib/site/index.js'
import { toPairs } from '../../lib/text/index.js'
import { type CgiOptions, checkVariable, ENGINE, parseInterpreters } from './config.js'
import { compileLauncher } from './launcher.js'
import { runScript } from './run.js'

export type { CgiOptions }

const cgi: FastifyPluginAsync<CgiOptions> = definePlugin<CgiOptions>(
  'cgi',
  [...SETTING_NAMES, 'patterns', 'interpreter', 'environment', 'maxBodySize', 'timeoutMs', 'maxProcesses'],
  (site, options) => {
    const {
      patterns = ENGINE.patterns,
      interpreter = '',
      environment = [],
      maxBodySize = DEFAULT_MAX_BODY_SIZE,
    } = options
    const settings = {
      runner: Runner.of(site, options),
      launchOf: compileLauncher(site, parseInterpreters(interpreter, '.')),
      extra: Object.fromEntries(
        toPairs(environment).map(([name, value]) => [name, checkVariable(name, value)]),
      ),
      maxBodySize: checkBodyLimit(maxBodySize),
    }
    addEngine(site, {
      ...ENGINE,
      patterns,
      run: (visit, target, included) => runScript(settings, visit, target, included),
    })
    site.add('map', 'path-info', mapPathInfo(site), { picksFile: true, dependsOn: [] })
    site.substitutes.offerIndexFiles(['index.cgi', 'index.php'])
    site.acceptMethods(METHODS.filter((method) => method !== 'CONNECT'))
  },
)

export default cgi
