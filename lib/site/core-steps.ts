import { type FileEntry, isSensitive } from '../files/index.js'
import { escapeRawBytes, forbidden, type HttpError, isRead, notFound } from '../http/index.js'
import type { NamedStep, Outcome, Site, Step, Visit } from './contract.js'
import type { Target } from './target.js'

export function hidesSecrets(visit: Visit, file: FileEntry): boolean {
  if (!file.isSecret && file.kind !== 'barred') return false
  visit.note?.(file.isSecret ? 'hidden: a secret' : 'hidden: a forbidden link or not a regular file')
  return true
}

export function hidesSensitiveFiles(visit: Visit, file: FileEntry): boolean {
  if (!isSensitive(file)) return false
  visit.note?.('hidden: a sensitive file (hide_sensitive_files)')
  return true
}

const reportedLinks = new WeakSet<FileEntry>()

/** A site that is made of such links would otherwise give 404 with no word of why. */
function reportUnfollowedLink(visit: Visit, file: FileEntry): void {
  let link = file
  while (link.parent?.kind === 'barred') link = link.parent
  if (!link.isUnfollowed || reportedLinks.has(link)) return
  reportedLinks.add(link)
  visit.report(`the link ${link.path} is not followed: follow_symlinks all would allow it`)
}

export function concealTarget(visit: Visit, { file }: Target): HttpError | undefined {
  visit.note?.(
    `file: ${file.path}${file.realPath === file.path ? '' : `, really ${file.realPath}`} (${file.kind})`,
  )
  reportUnfollowedLink(visit, file)
  if (visit.isHidden(file)) return notFound()
  if (file.kind === 'denied') return forbidden(undefined, { cause: `no permission to look up ${file.path}` })
  return undefined
}

function mapIndexFile(site: Site): Step {
  return (visit, target) => {
    if (!target.path.endsWith('/') || target.file.kind !== 'folder') return
    const [name, file] = indexFileOf(site, visit, target.file) ?? []
    if (name === undefined || !file || !site.substitutes.mayAnswer(visit.request.method, file)) return
    visit.note?.(`index file: ${name}`)
    target.substitute(file, target.path + name)
  }
}

export function indexFileOf(
  site: Site,
  visit: Visit,
  folder: FileEntry,
): [name: string, file: FileEntry] | undefined {
  for (const name of site.substitutes.indexFiles) {
    const file = site.files.lookup(folder.root, `${folder.name}/${name}`)
    if (file.kind === 'file' && !visit.isHidden(file)) return [name, file]
    reportUnfollowedLink(visit, file)
  }
  return undefined
}

/** A folder that has no index file, on a site where nothing else answers for folders. */
export function isBareFolder(site: Site, visit: Visit, file: FileEntry): boolean {
  const answersFolders = ({ phase, skipsFolders }: NamedStep): boolean => phase === 'respond' && !skipsFolders
  return file.kind === 'folder' && !site.steps.some(answersFolders) && !indexFileOf(site, visit, file)
}

/** The location is relative, so it also holds behind a proxy that strips a prefix. */
function redirectToFolder(visit: Visit, target: Target): Outcome {
  if (target.file.kind !== 'folder' || target.path.endsWith('/') || !isRead(visit.request.method)) return
  if (
    visit.site &&
    isBareFolder(visit.site, visit, target.file) &&
    visit.site.routes.leavesMissesToHost(visit)
  )
    return notFound()
  const { rawPath, search } = visit.url
  const lastSegment = rawPath.slice(rawPath.lastIndexOf('/') + 1).replaceAll('\\', '%5C')
  // After a 301, a client would repeat a POST as a GET and drop its body.
  const status = visit.request.method === 'POST' ? 308 : 301
  return visit.reply.redirect(escapeRawBytes(`./${lastSegment}/${search}`), status)
}

/** What every site does for its own routes. */
export function coreSteps(site: Site): NamedStep[] {
  const steps: NamedStep[] = [
    { phase: 'map', name: 'index-file', run: mapIndexFile(site), picksFile: true },
    { phase: 'conceal', name: 'secrets', run: hidesSecrets },
    ...(site.hidesSensitiveFiles
      ? [
          {
            phase: 'conceal',
            name: 'sensitive-files',
            run: hidesSensitiveFiles,
            sparesWriters: true,
          } as const,
        ]
      : []),
    { phase: 'respond', name: 'conceal', run: concealTarget, checksRights: true },
    { phase: 'respond', name: 'folder-redirect', run: redirectToFolder, checksRights: true },
  ]
  return steps.map((step) => ({ ...step, dependsOn: [] }))
}
