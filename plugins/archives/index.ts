import { Readable } from 'node:stream'
import type { FastifyPluginAsync } from 'fastify'
import { errorMessage } from '../../lib/errors/index.js'
import { baseName } from '../../lib/files/index.js'
import {
  badRequest,
  forbidden,
  isRead,
  sendStream,
  unavailable,
  whenResponseEnds,
} from '../../lib/http/index.js'
import { sitesWithArchives } from '../../lib/serving/index.js'
import {
  definePlugin,
  type Outcome,
  SETTING_NAMES,
  type Site,
  type SiteOptions,
  type Target,
  type Visit,
} from '../../lib/site/index.js'
import { readableMembers, selectedNames } from './selection.js'
import { Zip } from './zip.js'

export type ArchivesOptions = SiteOptions

const MAX_AT_ONCE = 32

let inProgress = 0

/** RFC 6266, with a plain name for clients that know no other. */
function attachment(name: string): string {
  const escaped = encodeURIComponent(name).replace(/['()*]/g, (sign) => `%${sign.charCodeAt(0).toString(16)}`)
  return `attachment; filename="${name.replace(/[^\w .()-]/g, '_')}"; filename*=UTF-8''${escaped}`
}

async function* bodyOf(visit: Visit, zip: Zip): AsyncGenerator<Buffer> {
  try {
    yield* zip.chunks()
  } catch (error) {
    // The library throws this when the client has left.
    if (error === undefined) return
    visit.report(`a zip is cut off at ${zip.current?.path ?? ''}: ${errorMessage(error)}`)
    visit.reply.raw.destroy()
  }
}

async function sendZip(site: Site, visit: Visit, target: Target, query: URLSearchParams): Promise<Outcome> {
  const { request, reply } = visit
  if (query.get('download') !== 'zip') return badRequest('A folder can be downloaded as download=zip.')
  if (!(await visit.isAuthorized(target))) return visit.deferredRefusal ?? forbidden()
  if (inProgress >= MAX_AT_ONCE)
    return unavailable('Too many archives are being sent.', { headers: { 'retry-after': '10' } })
  inProgress++
  whenResponseEnds(reply, () => inProgress--)

  const members = await readableMembers(site, visit, target, await selectedNames(request, query))
  visit.note?.(`zip of ${members.length} files and folders in ${target.file.path}`)
  const zip = new Zip(site.files, members)
  void reply.type('application/zip').headers({
    'content-disposition': attachment(`${baseName(target.path.slice(0, -1)) || 'files'}.zip`),
    'content-length': String(zip.length),
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
  })
  const hasBody = request.method !== 'HEAD' && !site.isDryRun
  sendStream(reply, Readable.from(hasBody ? bodyOf(visit, zip) : [], { objectMode: false }))
  return 'answered'
}

const archives: FastifyPluginAsync<ArchivesOptions> = definePlugin<ArchivesOptions>(
  'archives',
  SETTING_NAMES,
  (site) => {
    sitesWithArchives.add(site)
    site.add(
      'respond',
      'archives',
      (visit, target) => {
        if (target.file.kind !== 'folder' || !isRead(visit.request.method)) return undefined
        const query = new URLSearchParams(visit.search)
        return query.has('download') ? sendZip(site, visit, target, query) : undefined
      },
      { onlyReads: true, checksRights: true, dependsOn: [] },
    )
  },
)

export default archives
