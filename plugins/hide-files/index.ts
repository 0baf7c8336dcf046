import type { FastifyPluginAsync } from 'fastify'
import { ConfigError } from '../../lib/errors/index.js'
import { compilePatterns } from '../../lib/patterns/index.js'
import { definePlugin } from '../../lib/site/index.js'
import type { HideFilesOptions } from './config.js'
import { compileHiding } from './hiding.js'

export type { HideFilesOptions }

const hideFiles: FastifyPluginAsync<HideFilesOptions> = definePlugin<HideFilesOptions>(
  'hide-files',
  ['patterns'],
  (site, { patterns }) => {
    if (![patterns].flat().every((pattern: unknown) => typeof pattern === 'string')) {
      throw new ConfigError('patterns must be a pattern or a list of patterns')
    }
    const hidingPatternOf = compileHiding(site, compilePatterns(patterns))
    site.add(
      'conceal',
      'hide-files',
      (visit, file) => {
        const pattern = hidingPatternOf(file)
        if (pattern) visit.note?.(`hidden by the pattern ${pattern.source}`)
        return pattern !== null
      },
      { dependsOn: [] },
    )
  },
)

export default hideFiles
