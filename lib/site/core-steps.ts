import { forbidden, type HttpError, methodNotAllowed, notFound } from './errors.js'
import type { FileEntry } from './files/entry.js'
import type { Outcome, Step } from './phases.js'
import type { Site } from './site.js'
import type { Target } from './target.js'
import { escapeRawBytes } from './url-path.js'
import type { Visit } from './visit.js'

const SENSITIVE_NAME = /\/\.(git|hg|svn|ssh|env([.~][^/]*)?)(\/|$)/i
/** The command would load one that is uploaded, and one that is left after `convert` still holds secrets. */
const CONFIG_NAME = /\/[.#]?(meerkat\.(ya?ml|json|conf)|mongoose\.conf)([.~#][^/]*)?(\/|$)/i

/** Mongoose answers a POST to a file as it answers a GET. */
export function isRead(method: string): boolean {
  return method === 'GET' || method === 'HEAD' || method === 'POST'
}

/** The answer to a method other than a read, for a target that can only be read. */
export function answerOtherMethod({ request, reply }: Visit): Outcome {
  const headers = { allow: 'GET, HEAD, POST, OPTIONS' }
  return request.method === 'OPTIONS'
    ? reply.headers(headers).send()
    : methodNotAllowed(undefined, { headers })
}

export function hidesSecrets(visit: Visit, file: FileEntry): boolean {
  if (!file.isSecret && file.kind !== 'barred') return false
  visit.note?.(file.isSecret ? 'hidden: a secret' : 'hidden: a forbidden link or not a regular file')
  return true
}

export function hidesSensitiveFiles(visit: Visit, { name }: FileEntry): boolean {
  if (!SENSITIVE_NAME.test(name) && !CONFIG_NAME.test(name)) return false
  visit.note?.('hidden: a sensitive file')
  return true
}

export function concealTarget(visit: Visit, { file }: Target): HttpError | undefined {
  visit.note?.(
    `file: ${file.path}${file.realPath === file.path ? '' : `, really ${file.realPath}`} (${file.kind})`,
  )
  if (visit.isHidden(file)) return notFound()
  if (file.kind === 'denied') return forbidden(undefined, { cause: `no permission to look up ${file.path}` })
  return undefined
}

export function mapIndexFile(site: Site, indexFiles: readonly string[]): Step {
  return (visit, target) => {
    if (!target.path.endsWith('/') || target.file.kind !== 'folder') return
    if (!site.takesStandIns(visit.request.method)) return
    const folder = target.file
    for (const name of indexFiles) {
      const file = site.files.lookup(folder.root, `${folder.name}/${name}`)
      if (file.kind !== 'file' || visit.isHidden(file)) continue
      visit.note?.(`index file: ${name}`)
      target.standIn(file, target.path + name)
      return
    }
  }
}

/** The location is relative, so it also holds behind a proxy that strips a prefix. */
export function redirectToFolder(visit: Visit, target: Target): Outcome {
  if (target.file.kind !== 'folder' || target.path.endsWith('/') || !isRead(visit.request.method)) return
  const { rawPath, search } = visit.url
  const lastSegment = rawPath.slice(rawPath.lastIndexOf('/') + 1).replaceAll('\\', '%5C')
  // After a 301, a client would repeat a POST as a GET and drop its body.
  const status = visit.request.method === 'POST' ? 308 : 301
  return visit.reply.redirect(escapeRawBytes(`./${lastSegment}/${search}`), status)
}
