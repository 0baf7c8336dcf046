import { Readable } from 'node:stream'
import type { FastifyPluginAsync } from 'fastify'
import { answerOtherMethod, isRead } from '../../lib/site/core-steps.js'
import { definePlugin } from '../../lib/site/define-plugin.js'
import { prefersJson } from '../../lib/site/html.js'
import { listingTools } from '../../lib/site/listing-tools.js'
import { outerPrefixOf } from '../../lib/site/outer-app.js'
import { SETTING_NAMES, type SiteOptions } from '../../lib/site/settings.js'
import type { Site } from '../../lib/site/site.js'
import type { Target } from '../../lib/site/target.js'
import { addContentSecurityPolicy, addVary } from '../../lib/site/vary.js'
import { visibleEntries } from '../../lib/site/visible-entries.js'
import type { Visit } from '../../lib/site/visit.js'
import { jsonFormat, renderInTurns } from './format.js'
import { parseOrder, sortRows } from './order.js'
import { pageFormat } from './page.js'
import { toRow } from './rows.js'

export type DirectoryListingOptions = SiteOptions

async function list(site: Site, visit: Visit, target: Target): Promise<'answered'> {
  const { request, reply } = visit
  visit.note?.(`listing of ${target.file.path}`)
  const order = parseOrder(visit.search)
  const found = await visibleEntries(site.files, visit, target.file, toRow)
  const listing = {
    path: outerPrefixOf(request) + target.path,
    localPath: site.localPath(target.path),
    order,
    rows: await sortRows(found, order),
  }
  const format = prefersJson(request.headers.accept)
    ? jsonFormat(listing)
    : pageFormat(listing, listingTools.get(site))

  addVary(reply, 'Accept')
  if (format.policy !== undefined) addContentSecurityPolicy(reply, format.policy)
  void reply.type(format.type).headers({ 'cache-control': 'no-cache', 'x-content-type-options': 'nosniff' })
  if (request.method === 'HEAD') void reply.send()
  else void reply.send(Readable.from(renderInTurns(listing.rows, format), { objectMode: false }))
  return 'answered'
}

const directoryListing: FastifyPluginAsync<DirectoryListingOptions> = definePlugin<DirectoryListingOptions>(
  'directory-listing',
  SETTING_NAMES,
  (site) => {
    site.add('respond', 'directory-listing', (visit, target) => {
      if (target.file.kind !== 'folder') return undefined
      return isRead(visit.request.method) ? list(site, visit, target) : answerOtherMethod(visit)
    })
  },
)

export default directoryListing
