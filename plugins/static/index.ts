import type { FastifyPluginAsync } from 'fastify'
import { answerOtherMethod, isRead } from '../../lib/site/core-steps.js'
import { definePlugin } from '../../lib/site/define-plugin.js'
import { forbidden } from '../../lib/site/errors.js'
import { compileMediaTypes } from '../../lib/site/media-types.js'
import type { Pairs } from '../../lib/site/pairs.js'
import { andThen } from '../../lib/site/run-steps.js'
import { SETTING_NAMES, type SiteOptions } from '../../lib/site/settings.js'
import { FileSender } from './sender.js'
import { chooseVariant } from './twins.js'

export interface StaticOptions extends SiteOptions {
  /** Types by file ending, such as `{ '.md': 'text/plain' }`. The first match wins over the built-in table. */
  mimeTypes?: Pairs
}

const staticFiles: FastifyPluginAsync<StaticOptions> = definePlugin<StaticOptions>(
  'static',
  [...SETTING_NAMES, 'mimeTypes'],
  (site, { mimeTypes }) => {
    const sender = new FileSender(site, compileMediaTypes(mimeTypes))
    site.offerIndexFiles(['index.html', 'index.htm'])
    site.add('respond', 'static', (visit, target) => {
      const { kind } = target.file
      if (!isRead(visit.request.method)) return kind === 'missing' ? undefined : answerOtherMethod(visit)
      if (kind === 'folder' && site.leavesMissesToHost(visit)) return undefined
      if (kind === 'folder') return forbidden('This folder has no index page, and listings are off.')
      return andThen(chooseVariant(visit, target), (variant) => variant && sender.send(visit, variant))
    })
  },
)

export default staticFiles
