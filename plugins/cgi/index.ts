import type { FastifyPluginAsync } from 'fastify'
import { checkBodyLimit, DEFAULT_MAX_BODY_SIZE } from '../../lib/http/index.js'
import {
  addProgramEngine,
  parseArguments,
  parseEnvironment,
  parseInterpreters,
  PROGRAM_OPTIONS,
  Runner,
} from '../../lib/scripts/index.js'
import { definePlugin } from '../../lib/site/index.js'
import { type CgiOptions, ENGINE } from './config.js'
import { compileLauncher } from './launcher.js'
import { runScript } from './run.js'

export type { CgiOptions }

const cgi: FastifyPluginAsync<CgiOptions> = definePlugin<CgiOptions>(
  'cgi',
  [...PROGRAM_OPTIONS, 'patterns', 'furtherGroups'],
  (site, options) => {
    const runner = Runner.of(site, options)
    const maxBodySize = checkBodyLimit(options.maxBodySize ?? DEFAULT_MAX_BODY_SIZE)
    for (const group of [options, ...(options.furtherGroups ?? [])]) {
      const { patterns = ENGINE.patterns, interpreter = '', interpreterArgs = [], environment = [] } = group
      const settings = {
        runner,
        launchOf: compileLauncher(site, parseInterpreters(interpreter, '.'), parseArguments(interpreterArgs)),
        extra: parseEnvironment(environment),
        maxBodySize,
      }
      addProgramEngine(
        site,
        {
          ...ENGINE,
          patterns,
          run: (visit, target, included) => runScript(settings, visit, target, included),
        },
        ['index.cgi', 'index.php'],
      )
    }
  },
)

export default cgi
