import type { FastifyPluginAsync } from 'fastify'
import { DIGEST_OPTION_NAMES, rightsOfSites } from '../../lib/auth/index.js'
import { ConfigError } from '../../lib/errors/index.js'
import { existingFolder } from '../../lib/files/index.js'
import { checkBodyLimit, compileMediaTypes, DEFAULT_MAX_BODY_SIZE, headerIn } from '../../lib/http/index.js'
import { Application, definePlugin, SETTING_NAMES } from '../../lib/site/index.js'
import { processStore } from '../../lib/state/index.js'
import type { WebdavOptions } from './config.js'
import { answerWithCondition, isApplication, refusePost, respond } from './respond.js'
import { type Share, TRAITS, WRITE_METHODS } from './share.js'
import { compileWriters, EVERYONE } from './writers.js'

export type { WriteRequest } from './config.js'

export type { WebdavOptions }

const SWITCHES = [
  'allowScripts',
  'createParents',
  'listFolders',
  'allowUserWrites',
  'allowAnonymousWrites',
] as const

const webdav: FastifyPluginAsync<WebdavOptions> = definePlugin<WebdavOptions>(
  'webdav',
  [
    ...SETTING_NAMES,
    ...DIGEST_OPTION_NAMES,
    ...SWITCHES,
    'authFile',
    'authorize',
    'davRoot',
    'maxBodySize',
    'mimeTypes',
  ],
  (site, options) => {
    for (const name of SWITCHES) {
      if (!['undefined', 'boolean'].includes(typeof options[name]))
        throw new ConfigError(`${name} must be true or false`)
    }
    const { allowScripts = false, createParents = true, listFolders = true, store = processStore } = options
    const davRoot = options.davRoot === undefined ? undefined : existingFolder(options.davRoot)
    const share: Share = {
      site,
      store,
      davRoot,
      allowScripts,
      createParents,
      listFolders,
      maxBodySize: checkBodyLimit(options.maxBodySize ?? DEFAULT_MAX_BODY_SIZE),
      typeOf: compileMediaTypes(options.mimeTypes),
      overrulesPasswords: options.authFile !== undefined,
    }
    const ownWriters = compileWriters(site, options)

    site.add('respond', 'webdav', (visit, target) => respond({ share, visit, target }), {
      ...TRAITS,
      dependsOn: [(request) => headerIn(request, 'if') === undefined],
    })
    site.add('respond', 'form-uploads', (visit, target) => refusePost({ share, visit, target }), {
      onlyReads: true,
      skipsFolders: true,
      dependsOn: [],
    })
    site.add('finish', 'webdav-condition', answerWithCondition)
    site.acceptMethods(['PROPFIND', ...WRITE_METHODS])
    // A front controller may be a WebDAV server itself, as for calendars.
    site.substitutes.claim(
      ['PROPFIND'],
      (substitute) => davRoot === undefined && isApplication(site, substitute),
    )
    if (davRoot !== undefined) {
      site.add(
        'map',
        'dav-root',
        ({ request }, target) => {
          if (site.substitutes.isClaimed(request.method)) target.moveTo(davRoot, target.name)
        },
        { dependsOn: [] },
      )
    }

    let sweep: (() => Promise<void>) | undefined
    // Only now is it known whether the site has rights, since plugins are registered in any order.
    site.scope.addHook('onReady', async () => {
      const rights = rightsOfSites.get(site)
      const writers = ownWriters ?? (rights?.allowsWrites ? EVERYONE : undefined)
      if (rights) share.overrulesPasswords = false
      if (writers) sweep = (await import('./open-for-writes.js')).openForWrites(share, writers)
    })
    // Root must not act on what the user of `run_as_user` has left on the disk, and it is dropped before this hook.
    if (process.getuid?.() === 0) site.scope.addHook('onListen', async () => sweep?.())
    else site.scope.addHook('onReady', async () => sweep?.())
    // Fastify takes no hook once it is ready, and the step that recognizes writers needs ours.
    if (ownWriters) Application.of(site.scope).guardRoutesOf(site.routes.scope)
  },
)

export default webdav
