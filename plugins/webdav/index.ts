import type { FastifyPluginAsync } from 'fastify'
import { DIGEST_OPTION_NAMES } from '../../lib/auth/digest-passwords.js'
import { definePlugin } from '../../lib/site/define-plugin.js'
import { ConfigError } from '../../lib/site/errors.js'
import { listingTools } from '../../lib/site/listing-tools.js'
import { compileMediaTypes } from '../../lib/site/media-types.js'
import type { Pairs } from '../../lib/site/pairs.js'
import { checkBodyLimit, DEFAULT_MAX_BODY_SIZE } from '../../lib/site/request-body.js'
import { existingFolder, SETTING_NAMES, type SiteOptions } from '../../lib/site/settings.js'
import { processStore } from '../../lib/state/memory-store.js'
import { answerWithCondition, isApplication, refuseHiddenName, respond } from './respond.js'
import { type Share, WRITE_METHODS } from './share.js'
import { compileWriters, type WriterOptions } from './writers.js'
import { setCacheControl } from '../../lib/site/cache-control.js'

export type { WriteRequest } from './writers.js'

export interface WebdavOptions extends SiteOptions, WriterOptions {
  /** The folder that WebDAV methods act on. GET still reads from `root`. Default: `root`. */
  davRoot?: string
  /** Lets clients create and change files that the server would run. Default: false. */
  allowScripts?: boolean
  /** PUT makes missing folders. Otherwise it answers 409, as RFC 4918 has it. Default: true. */
  createParents?: boolean
  /** Whether PROPFIND lists what is in a folder. Default: true. */
  listFolders?: boolean
  /** The largest upload, in bytes. Default: 1 GiB. */
  maxBodySize?: number
  /** As for `static`. */
  mimeTypes?: Pairs
}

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

    site.add('respond', 'webdav', (visit, target) => respond({ share, visit, target }))
    site.add('finish', 'webdav-condition', answerWithCondition)
    site.acceptMethods(WRITE_METHODS)
    if (share.admitWriter) site.claimMethods(['OPTIONS', 'PROPFIND', ...WRITE_METHODS])
    // A front controller may be a WebDAV server itself, as for calendars.
    else site.claimMethods(['PROPFIND'], (standIn) => davRoot === undefined && isApplication(site, standIn))
    if (davRoot !== undefined) {
      site.add('map', 'dav-root', ({ request }, target) => {
        if (site.isClaimed(request.method)) target.moveTo(davRoot, target.name)
      })
    }
    if (!share.admitWriter) return
    site.add('respond', 'hidden-writes', (visit, target) => refuseHiddenName({ share, visit, target }))
    // Browsers would guess a lifetime from the date, and show old data after a write.
    site.add('describe', 'share-cache', (visit) => {
      if (visit.site === site && !visit.reply.hasHeader('cache-control')) setCacheControl(visit, 'no-cache')
    })
    share.writes = (await import('./methods/writes.js')).WRITES
    if (site.isDryRun) return
    // Another process may have written since our last look, and its client must see that here at once.
    if (store !== processStore) site.add('map', 'dav-root', () => site.files.invalidate())
    if (davRoot === undefined) listingTools.set(site, (await import('./page/tools.js')).TOOLS)
    const { sweepLeftovers } = await import('./storage/staging.js')
    const sweep = (): Promise<void> =>
      sweepLeftovers(davRoot ?? site.root ?? '', (message) => site.report(message))
    // Root must not act on what the user of `run_as_user` has left on the disk, and it is dropped before this hook.
    if (process.getuid?.() === 0) site.scope.addHook('onListen', sweep)
    else site.scope.addHook('onReady', sweep)
  },
)

export default webdav
