import type { FastifyPluginAsync } from 'fastify'
import { ConfigError } from '../../lib/errors/index.js'
import { compileMediaTypes, forbidden, headerIn, isRead } from '../../lib/http/index.js'
import { answerOtherMethod } from '../../lib/serving/index.js'
import { andThen, definePlugin, SETTING_NAMES } from '../../lib/site/index.js'
import type { StaticOptions } from './config.js'
import { FileSender } from './sender.js'
import { variantChooser } from './twins.js'

export type { StaticOptions }

const staticFiles: FastifyPluginAsync<StaticOptions> = definePlugin<StaticOptions>(
  'static',
  [...SETTING_NAMES, 'mimeTypes', 'portableEtags'],
  (site, { mimeTypes, portableEtags = false }) => {
    if (typeof portableEtags !== 'boolean') throw new ConfigError('portableEtags must be true or false')
    const sender = new FileSender(site, compileMediaTypes(mimeTypes), portableEtags)
    const chooseVariant = variantChooser()
    site.substitutes.offerIndexFiles(['index.html', 'index.htm'])
    site.add(
      'respond',
      'static',
      (visit, target) => {
        const { kind } = target.file
        if (!isRead(visit.request.method)) return kind === 'missing' ? undefined : answerOtherMethod(visit)
        if (kind === 'folder' && site.routes.leavesMissesToHost(visit)) return undefined
        if (kind === 'folder') return forbidden('This folder has no index page, and listings are off.')
        return andThen(chooseVariant(visit, target), (variant) => variant && sender.send(visit, variant))
      },
      {
        onlyReads: true,
        skipsFolders: true,
        dependsOn: [(request) => headerIn(request, 'range') === undefined],
      },
    )
  },
)

export default staticFiles
