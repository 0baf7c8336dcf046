import type { FastifyPluginAsync } from 'fastify'
import { definePlugin } from '../../lib/site/define-plugin.js'
import { ConfigError } from '../../lib/site/errors.js'
import { compilePatterns } from '../../lib/site/pattern.js'
import type { MountOptions } from '../../lib/site/settings.js'
import { compileHiding } from './hiding.js'

export interface HideFilesOptions extends MountOptions {
  /** Mongoose patterns, or globs that start with `glob:`. */
  patterns: string | readonly string[]
}

const hideFiles: FastifyPluginAsync<HideFilesOptions> = definePlugin<HideFilesOptions>(
  'hide-files',
  ['patterns'],
  (site, { patterns }) => {
    if (![patterns].flat().every((pattern: unknown) => typeof pattern === 'string')) {
      throw new ConfigError('patterns must be a pattern or a list of patterns')
    }
    const hidingPatternOf = compileHiding(site, compilePatterns(patterns))
    site.add('conceal', 'hide-files', (visit, file) => {
      const pattern = hidingPatternOf(file)
      if (pattern) visit.note?.(`hidden by the pattern ${pattern.source}`)
      return pattern !== null
    })
  },
)

export default hideFiles
