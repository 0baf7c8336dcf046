import type { FastifyPluginAsync } from 'fastify'
import { DEFAULT_PATTERNS } from '../../lib/scripts/defaults.js'
import { addEngine } from '../../lib/scripts/engine.js'
import { type ProcessLimits, Runner } from '../../lib/scripts/runner.js'
import { definePlugin } from '../../lib/site/define-plugin.js'
import { ConfigError } from '../../lib/site/errors.js'
import { compileMediaTypes } from '../../lib/site/media-types.js'
import type { Pairs } from '../../lib/site/pairs.js'
import { existingFolder, SETTING_NAMES, type SiteOptions } from '../../lib/site/settings.js'
import { renderPage } from './page.js'

export interface SsiOptions extends SiteOptions, ProcessLimits {
  /** Which files are expanded. Default: `'**.shtml$|**.shtm$'`. */
  patterns?: string | readonly string[]
  /** Lets pages run shell commands with `exec`. Default: false. */
  enableExec?: boolean
  /** Folders outside the root that includes may read. */
  includeDirs?: readonly string[]
  /** As for `static`. */
  mimeTypes?: Pairs
}

const ssi: FastifyPluginAsync<SsiOptions> = definePlugin<SsiOptions>(
  'ssi',
  [...SETTING_NAMES, 'patterns', 'enableExec', 'includeDirs', 'mimeTypes', 'timeoutMs', 'maxProcesses'],
  (site, options) => {
    const { patterns = DEFAULT_PATTERNS.ssi, enableExec = false, includeDirs = [], mimeTypes } = options
    if (typeof enableExec !== 'boolean') throw new ConfigError('enableExec must be true or false')
    const settings = {
      site,
      runner: enableExec ? Runner.of(site, options) : undefined,
      includeDirs: [includeDirs].flat().map(existingFolder),
      typeOf: compileMediaTypes(mimeTypes),
    }
    addEngine(site, {
      name: 'ssi',
      patterns,
      run: (visit, target, included) => renderPage(settings, visit, target, included !== undefined),
    })
    site.offerIndexFiles(['index.shtml'])
  },
)

export default ssi
