import type { FastifyPluginAsync } from 'fastify'
import { ConfigError } from '../../lib/errors/index.js'
import { existingFolder } from '../../lib/files/index.js'
import { compileMediaTypes } from '../../lib/http/index.js'
import { addEngine, Runner } from '../../lib/scripts/index.js'
import { definePlugin, SETTING_NAMES } from '../../lib/site/index.js'
import { ENGINE, type SsiOptions } from './config.js'
import { renderPage } from './page.js'

export type { SsiOptions }

const ssi: FastifyPluginAsync<SsiOptions> = definePlugin<SsiOptions>(
  'ssi',
  [...SETTING_NAMES, 'patterns', 'enableExec', 'includeDirs', 'mimeTypes', 'timeoutMs', 'maxProcesses'],
  (site, options) => {
    const { patterns = ENGINE.patterns, enableExec = false, includeDirs = [], mimeTypes } = options
    if (typeof enableExec !== 'boolean') throw new ConfigError('enableExec must be true or false')
    const settings = {
      site,
      runner: enableExec ? Runner.of(site, options) : undefined,
      includeDirs: [includeDirs].flat().map(existingFolder),
      typeOf: compileMediaTypes(mimeTypes),
    }
    addEngine(site, {
      ...ENGINE,
      patterns,
      run: (visit, target, included) => renderPage(settings, visit, target, included),
    })
    site.substitutes.offerIndexFiles(['index.shtml'])
  },
)

export default ssi
