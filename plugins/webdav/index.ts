import type { FastifyPluginAsync } from 'fastify'
import { DIGEST_OPTION_NAMES } from '../../lib/auth/index.js'
import { ConfigError } from '../../lib/errors/index.js'
import { existingFolder } from '../../lib/files/index.js'
import { checkBodyLimit, compileMediaTypes, DEFAULT_MAX_BODY_SIZE } from '../../lib/http/index.js'
import { listingTools, setCacheControl } from '../../lib/serving/index.js'
import { definePlugin, SETTING_NAMES } from '../../lib/site/index.js'
import { processStore } from '../../lib/state/index.js'
import type { WebdavOptions } from './config.js'
import { answerWithCondition, isApplication, refuseHiddenName, respond } from './respond.js'
import { type Share, WRITE_METHODS } from './share.js'
import { compileWriters } from './writers.js'

export type { WriteRequest } from './config.js'

export type { WebdavOptions }

const TRAITS = { checksRights: true, skipsFolders: true }
const SWITCHES = ['allowScripts', 'createParents', 'listFolders', 'allowAnonymousWrites'] as const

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
  async (site, options) => {
    for (const name of SWITCHES) {
      if (!['undefined', 'boolean'].includes(typeof options[name]))
        throw new ConfigError(`${name} must be true or false`)
    }
    const { allowScripts = false, createParents = true, listFolders = true, store = processStore } = options
    const davRoot = options.davRoot === undefined ? undefined : existingFolder(options.davRoot)
    const share: Share = {
      site,
      store,
      allowScripts,
      createParents,
      listFolders,
      maxBodySize: checkBodyLimit(options.maxBodySize ?? DEFAULT_MAX_BODY_SIZE),
      typeOf: compileMediaTypes(options.mimeTypes),
      admitWriter: compileWriters(site, options),
    }

    site.add('respond', 'webdav', (visit, target) => respond({ share, visit, target }), TRAITS)
    site.add('finish', 'webdav-condition', answerWithCondition)
    site.acceptMethods(['PROPFIND', ...WRITE_METHODS])
    if (share.admitWriter) site.substitutes.claim(['OPTIONS', 'PROPFIND', ...WRITE_METHODS])
    // A front controller may be a WebDAV server itself, as for calendars.
    else
      site.substitutes.claim(
        ['PROPFIND'],
        (substitute) => davRoot === undefined && isApplication(site, substitute),
      )
    if (davRoot !== undefined) {
      site.add('map', 'dav-root', ({ request }, target) => {
        if (site.substitutes.isClaimed(request.method)) target.moveTo(davRoot, target.name)
      })
    }
    if (!share.admitWriter) return
    site.add(
      'respond',
      'hidden-writes',
      (visit, target) => refuseHiddenName({ share, visit, target }),
      TRAITS,
    )
    // Browsers would guess a lifetime from the date, and show old data after a write.
    site.add('describe', 'share-cache', (visit) => {
      if (visit.site === site && !visit.reply.hasHeader('cache-control')) setCacheControl(visit, 'no-cache')
    })
    share.writes = (await import('./methods/writes.js')).WRITES
    if (site.isDryRun) return
    // Another process may have written since our last look, and its client must see that here at once.
    if (store !== processStore) site.add('map', 'dav-root', () => site.files.invalidate())
    if (davRoot === undefined) listingTools.set(site, (await import('./listing-tools.js')).TOOLS)
    const { sweepLeftovers } = await import('./storage/staging.js')
    const sweep = (): Promise<void> =>
      sweepLeftovers(davRoot ?? site.root ?? '', (message) => site.report(message))
    // Root must not act on what the user of `run_as_user` has left on the disk, and it is dropped before this hook.
    if (process.getuid?.() === 0) site.scope.addHook('onListen', sweep)
    else site.scope.addHook('onReady', sweep)
  },
)

export default webdav
