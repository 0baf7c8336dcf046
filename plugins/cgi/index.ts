import { METHODS } from 'node:http'
import type { FastifyPluginAsync } from 'fastify'
import { DEFAULT_PATTERNS } from '../../lib/scripts/defaults.js'
import { addEngine } from '../../lib/scripts/engine.js'
import { type ProcessLimits, Runner } from '../../lib/scripts/runner.js'
import { definePlugin } from '../../lib/site/define-plugin.js'
import { type Pairs, toPairs } from '../../lib/site/pairs.js'
import { checkBodyLimit, DEFAULT_MAX_BODY_SIZE } from '../../lib/site/request-body.js'
import { checkVariable, parseInterpreters } from '../../lib/site/rules/cgi.js'
import { SETTING_NAMES, type SiteOptions } from '../../lib/site/settings.js'
import { compileLauncher } from './launcher.js'
import { mapPathInfo } from './path-info.js'
import { runScript } from './run.js'

export interface CgiOptions extends SiteOptions, ProcessLimits {
  /** Which files are scripts. Default: `'**.cgi$|**.pl$|**.php$'`. */
  patterns?: string | readonly string[]
  /** One program for all scripts, or programs by pattern. Default: the one in the script's `#!` line. */
  interpreter?: Pairs
  /** More variables for every script. */
  environment?: Pairs
  /** In bytes. Default: 1 GiB. */
  maxBodySize?: number
}

const cgi: FastifyPluginAsync<CgiOptions> = definePlugin<CgiOptions>(
  'cgi',
  [...SETTING_NAMES, 'patterns', 'interpreter', 'environment', 'maxBodySize', 'timeoutMs', 'maxProcesses'],
  (site, options) => {
    const {
      patterns = DEFAULT_PATTERNS.cgi,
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
      name: 'cgi',
      patterns,
      run: (visit, target, included) => runScript(settings, visit, target, included),
    })
    site.add('map', 'path-info', mapPathInfo(site))
    site.offerIndexFiles(['index.cgi', 'index.php'])
    site.acceptMethods(METHODS.filter((method) => method !== 'CONNECT'))
  },
)

export default cgi
