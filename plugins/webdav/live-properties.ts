import { statfsSync } from 'node:fs'
import { baseName, type FileEntry, systemPath } from '../../lib/files/index.js'
import { validatorsOf } from '../../lib/http/index.js'
import { type Lock, lockPlace, type LockTable } from './lock-table.js'
import type { Share } from './share.js'
import { DAV } from './xml-reading.js'
import { escapeXml, hrefElement, type PropertyName } from './xml-writing.js'

export interface Resource {
  share: Share
  /** The URL path. A folder's ends in a slash. */
  path: string
  file: FileEntry
  table: LockTable | undefined
}

export interface LiveProperty extends PropertyName {
  /** The element's content as XML, or nothing if this resource lacks the property. */
  valueOf: (resource: Resource) => string | undefined
  /** Left out of `allprop`. */
  onRequest?: true
}

/** Explorer sets a file's date through this. */
export const WINDOWS_DATE: PropertyName = {
  namespace: 'urn:schemas-microsoft-com:',
  name: 'Win32LastModifiedTime',
}

const lockEntry = (scope: string): string =>
  `<D:lockscope><D:${scope}/></D:lockscope><D:locktype><D:write/></D:locktype>`
const SUPPORTED_LOCKS = ['exclusive', 'shared']
  .map((scope) => `<D:lockentry>${lockEntry(scope)}</D:lockentry>`)
  .join('')

export function activeLock({ isExclusive, isDeep, owner, expiresAt, token, path }: Lock): string {
  return (
    `<D:activelock>${lockEntry(isExclusive ? 'exclusive' : 'shared')}<D:depth>${isDeep ? 'infinity' : '0'}</D:depth>${owner}` +
    `<D:timeout>Second-${Math.max(1, Math.round((expiresAt - Date.now()) / 1000))}</D:timeout>` +
    `<D:locktoken><D:href>${token}</D:href></D:locktoken><D:lockroot>${hrefElement(path)}</D:lockroot></D:activelock>`
  )
}

const dav = (name: string, valueOf: LiveProperty['valueOf']): LiveProperty => ({
  namespace: DAV,
  name,
  valueOf,
})
const modified = ({ file }: Resource): string => new Date(file.modifiedMs).toUTCString()

export function creationDateOf({ createdMs, modifiedMs }: FileEntry): string | undefined {
  return (new Date(Math.min(createdMs || Infinity, modifiedMs)).toJSON() as string | null)?.replace(
    /\.\d+/,
    '',
  )
}

/** RFC 4331. Clients show it as free space, and only those who may write need it. */
function quota(
  name: string,
  blocksOf: (disk: { blocks: number; bfree: number; bavail: number }) => number,
): LiveProperty {
  const valueOf = ({ share, file }: Resource): string | undefined => {
    const disk =
      share.admitWriter && file.kind === 'folder' ? statfsSync(systemPath(file.realPath)) : undefined
    return disk && String(blocksOf(disk) * disk.bsize)
  }
  return { ...dav(name, valueOf), onRequest: true }
}

export const LIVE_PROPERTIES: readonly LiveProperty[] = [
  dav('resourcetype', ({ file }) => (file.kind === 'folder' ? '<D:collection/>' : '')),
  dav('displayname', ({ path }) => escapeXml(baseName(path.replace(/\/$/, '')))),
  dav('getcontentlength', ({ file }) => (file.kind === 'file' ? String(file.size) : undefined)),
  dav('getcontenttype', ({ share, file }) =>
    file.kind === 'file' ? escapeXml(share.typeOf(file.name) ?? 'text/plain') : undefined,
  ),
  dav('getlastmodified', modified),
  dav('creationdate', ({ file }) => creationDateOf(file)),
  dav('getetag', ({ file }) => validatorsOf(file).etag),
  dav('supportedlock', ({ share }) => (share.admitWriter ? SUPPORTED_LOCKS : '')),
  dav(
    'lockdiscovery',
    ({ table, file }) => table?.covering(lockPlace(file.realPath)).map(activeLock).join('') ?? '',
  ),
  quota('quota-available-bytes', ({ bavail }) => bavail),
  quota('quota-used-bytes', ({ blocks, bfree }) => blocks - bfree),
  { ...WINDOWS_DATE, valueOf: modified, onRequest: true },
]

export function isSameName(a: PropertyName, b: PropertyName): boolean {
  return a.name === b.name && a.namespace === b.namespace
}
