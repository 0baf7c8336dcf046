import { Readable } from 'node:stream'
import { errorMessage } from '../../../lib/errors/index.js'
import { baseName, Turns } from '../../../lib/files/index.js'
import { badRequest, forbidden, notFound, sendStream } from '../../../lib/http/index.js'
import { visibleEntries } from '../../../lib/serving/index.js'
import { checkIfHeader } from '../conditions.js'
import { withCondition } from '../errors.js'
import { isSameName, LIVE_PROPERTIES, type Resource } from '../live-properties.js'
import { LockTable } from '../lock-table.js'
import { type Call, headerOf, publicPath } from '../share.js'
import { exists } from '../storage/paths.js'
import { type DeadProperty, membersWithProperties, readProperties } from '../storage/properties.js'
import { davChild, elementsOf, readXml, type XmlElement } from '../xml-reading.js'
import {
  documentStart,
  hrefElement,
  propertyElement,
  type PropertyName,
  propstat,
  XML_TYPE,
} from '../xml-writing.js'

interface Query {
  kind: 'allprop' | 'propname' | 'prop'
  names: PropertyName[]
}

const MAX_NAMES = 128
const CHUNK_LENGTH = 32 * 1024

function parseQuery(body: XmlElement | undefined): Query {
  const kind = body
    ? (['prop', 'allprop', 'propname'] as const).find((name) => davChild(body, name))
    : 'allprop'
  if (!kind) throw badRequest('A propfind needs prop, allprop or propname.')
  const names = elementsOf(davChild(body, kind === 'prop' ? 'prop' : 'include'))
  if (names.length > MAX_NAMES) throw badRequest(`A propfind may name ${MAX_NAMES} properties.`)
  return { kind, names: names.map(({ namespace, name }) => ({ namespace, name })) }
}

function describe(resource: Resource, dead: readonly DeadProperty[], { kind, names }: Query): string {
  const usual =
    kind === 'prop'
      ? []
      : [...dead, ...LIVE_PROPERTIES.filter(({ onRequest }) => !onRequest || kind === 'propname')]
  const found: string[] = []
  const absent: string[] = []
  const seen = new Set<string>()
  for (const name of [...names, ...usual]) {
    if (seen.size === seen.add(`${name.name} ${name.namespace}`).size) continue
    const stored = dead.find((each) => isSameName(each, name))?.xml
    const value = stored ?? LIVE_PROPERTIES.find((each) => isSameName(each, name))?.valueOf(resource)
    if (value !== undefined)
      found.push(kind === 'propname' ? propertyElement(name) : (stored ?? propertyElement(name, value)))
    else if (names.includes(name)) absent.push(propertyElement(name))
  }
  const propstats = propstat(200, found) + propstat(404, absent) || propstat(200, [''])
  return `<D:response>${hrefElement(resource.path)}${propstats}</D:response>\n`
}

async function* multistatus(
  call: Call,
  own: Resource,
  members: readonly Resource['file'][],
  query: Query,
): AsyncGenerator<string> {
  const { visit, target } = call
  // One damaged record must not make its folder unusable.
  const deadOf = ({ file }: Resource): Promise<DeadProperty[]> =>
    readProperties(file).catch((error: unknown) => {
      visit.report(errorMessage((error as Error).cause))
      return []
    })
  const mirrored = members.length > 0 ? await membersWithProperties(own.file) : new Set()
  const turns = new Turns()
  let text = documentStart('multistatus') + describe(own, await deadOf(own), query)
  for (const file of members) {
    const name = baseName(file.name)
    const member = { ...own, file, path: `${own.path}${name}${file.kind === 'folder' ? '/' : ''}` }
    // A listing shows the names of protected members, but not what clients have stored about them.
    const hasDead = (mirrored.has(name) || file.isLink) && (await visit.isAuthorized(target.child(name)))
    text += describe(member, hasDead ? await deadOf(member) : [], query)
    if (text.length < CHUNK_LENGTH) continue
    yield text
    text = ''
    if (turns.isOver) await turns.next()
  }
  yield `${text}</D:multistatus>\n`
}

export async function propfind(call: Call): Promise<void> {
  const { share, visit, target } = call
  const { file } = target
  // With no Depth, Mongoose lists one level, and scripts written for it rely on that.
  const depth = headerOf(visit.request, 'depth')?.toLowerCase() ?? '1'
  if (!['0', '1', 'infinity'].includes(depth)) throw badRequest('Depth must be 0, 1 or infinity.')
  if (!exists(file)) throw notFound()
  const listsMembers = file.kind === 'folder' && depth !== '0'
  if (depth === 'infinity' && listsMembers) throw withCondition(forbidden(), '<D:propfind-finite-depth/>')
  if (listsMembers && !share.listFolders) throw forbidden('Listings are off.')

  const query = await readXml(visit.request, 'propfind', parseQuery)
  if (headerOf(visit.request, 'if') !== undefined)
    await checkIfHeader(call, await LockTable.read(share.store))
  // Reading goes on while a shared store is down. Only the locks are then missing.
  const table = share.admitWriter && (await LockTable.read(share.store).catch(() => undefined))
  const members = listsMembers ? await visibleEntries(share.site.files, visit, file, (entry) => entry) : []
  const path = file.kind === 'folder' ? publicPath(call).replace(/\/?$/, '/') : publicPath(call)
  const body = Readable.from(multistatus(call, { share, path, file, table }, members, query), {
    objectMode: false,
  })
  sendStream(visit.reply.code(207).type(XML_TYPE), body)
}
