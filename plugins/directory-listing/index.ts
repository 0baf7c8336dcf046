import { Readable } from 'node:stream'
import type { FastifyPluginAsync } from 'fastify'
import {
  addContentSecurityPolicy,
  addVary,
  isRead,
  outerPrefixOf,
  prefersJson,
  sendStream,
} from '../../lib/http/index.js'
import { answerOtherMethod, visibleEntries } from '../../lib/serving/index.js'
import {
  definePlugin,
  SETTING_NAMES,
  type Site,
  type SiteOptions,
  type Target,
  type Visit,
} from '../../lib/site/index.js'
import { jsonFormat, renderInTurns } from './format.js'
import { parseOrder, sortRows } from './order.js'
import { pageFormat } from './page.js'
import { readerOf, rowMakerFor } from './reader.js'
import { toRow } from './rows.js'

export type DirectoryListingOptions = SiteOptions

async function list(site: Site, visit: Visit, target: Target): Promise<'answered'> {
  const { request, reply } = visit
  visit.note?.(`listing of ${target.file.path}`)
  const order = parseOrder(visit.search)
  const reader = prefersJson(request.headers.accept) ? undefined : readerOf(site, visit, target.file)
  const keep = reader ? rowMakerFor(reader, visit, target.file) : toRow
  const found = await visibleEntries(site.files, visit, target.file, keep)
  const listing = {
    path: outerPrefixOf(request) + target.path,
    localPath: site.localPath(target.path),
    order,
    rows: await sortRows(found, order),
  }
  const format = reader ? pageFormat(listing, reader) : jsonFormat(listing)

  addVary(reply, 'Accept')
  if (format.policy !== undefined) addContentSecurityPolicy(reply, format.policy)
  void reply.type(format.type).headers({ 'cache-control': 'no-cache', 'x-content-type-options': 'nosniff' })
  if (request.method === 'HEAD') void reply.send()
  else sendStream(reply, Readable.from(renderInTurns(listing.rows, format), { objectMode: false }))
  return 'answered'
}

const directoryListing: FastifyPluginAsync<DirectoryListingOptions> = definePlugin<DirectoryListingOptions>(
  'directory-listing',
  SETTING_NAMES,
  (site) => {
    site.add(
      'respond',
      'directory-listing',
      (visit, target) => {
        if (target.file.kind !== 'folder') return undefined
        return isRead(visit.request.method) ? list(site, visit, target) : answerOtherMethod(visit)
      },
      { onlyReads: true, checksRights: true, dependsOn: [] },
    )
  },
)

export default directoryListing
