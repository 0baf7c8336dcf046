import { fileURLToPath } from 'node:url'
import { levelOf } from '../../lib/auth/index.js'
import { absolutePath, type FileEntry, isWithin } from '../../lib/files/index.js'
import { forbidden, notFound } from '../../lib/http/index.js'
import { engineFor } from '../../lib/scripts/index.js'
import type { Target } from '../../lib/site/index.js'
import { conflict, lacksRights } from './errors.js'
import { hiddenNameRefusal, whyHidden } from './hidden-names.js'
import type { Call } from './share.js'

/** php-cgi reads these beside a script, and they can name any file to run first. */
const PHP_SETTINGS = /\/(\.user|php(-cgi-fcgi)?)\.ini$/i

/** Our own code and the packages around it, which `npm install` in the shared folder puts there. Or the bundle. */
const INSTALLATION = absolutePath(import.meta.url ? fileURLToPath(import.meta.url) : __filename)
  .replace(/(?<=\/dist)\/plugins\/webdav\/[^/]+$/, '')
  .replace(/(?<=\/node_modules)\/.*/, '')

export function isProtectedScript({ share: { site, allowScripts } }: Call, file: FileEntry): boolean {
  const wouldRun = (alias: FileEntry): boolean =>
    engineFor(site, alias) !== undefined || (!site.hasPlainFiles && PHP_SETTINGS.test(alias.name))
  return !allowScripts && (isWithin(INSTALLATION, file.realPath) || site.aliases.ofFile(file).some(wouldRun))
}

export const scriptRefusal = (): Error =>
  forbidden('Files that the server would run cannot be copied, created or changed.', {
    cause: 'dav_allow_scripts is off',
  })

/** With `isDeep`, the write reaches all that is inside the file, or will be. */
export function assertRights({ visit }: Call, file: FileEntry, isDeep = false): void {
  const { method } = visit.request
  const level = levelOf(visit, file, isDeep)
  if (level === 'write') return
  if (level !== 'drop' || (method !== 'PUT' && method !== 'MKCOL')) throw lacksRights()
  if (file.kind !== 'missing' && method === 'PUT') throw conflict('That name is taken. Choose another.')
}

export function freshFile({ share }: Call, target: Target): FileEntry {
  share.site.files.invalidate()
  target.moveTo(target.root ?? '', target.name)
  return target.file
}

/** Looks at the disk afresh, and refuses a name that no write may touch. A folder is never a script. */
export function writableFile(call: Call, target: Target, asFolder = false): FileEntry {
  freshFile(call, target)
  return assertWritable(call, target, asFolder)
}

/** The same, for the file as it was last looked at. */
export function assertWritable(call: Call, target: Target, asFolder = false): FileEntry {
  const { file } = target
  assertRights(call, file)
  const rule = whyHidden(call.visit, file)
  if (rule !== undefined) throw target === call.target ? notFound() : hiddenNameRefusal(file, rule)
  if (file.kind === 'denied') throw forbidden('The server may not write there.')
  if (target.isRewrittenToFile || target.pathInfo !== '')
    throw forbidden('This address stands for another file, and cannot be written.')
  const isFolder = file.kind === 'folder' || (file.kind === 'missing' && asFolder)
  if (!isFolder && isProtectedScript(call, file)) throw scriptRefusal()
  return file
}

/** Refuses to take away a root, or anything by way of a link. */
export function assertRemovable(call: Call, file: FileEntry): void {
  const { site } = call.share
  assertRights(call, file, true)
  if (!file.parent) throw forbidden('The top folder cannot be removed or replaced.')
  if (site.aliases.hasRootIn(file))
    throw forbidden('The folder of a virtual host or rewrite cannot be removed or replaced.')
  for (let above: FileEntry | undefined = file.parent; above; above = above.parent) {
    if (above.isLink) throw forbidden('Nothing is removed through a link. Use its real address.')
  }
}
