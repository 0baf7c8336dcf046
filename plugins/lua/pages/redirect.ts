import { encodePath, internalError, isRead, notFound, parseRequestUrl } from '../../../lib/http/index.js'
import { engineFor } from '../../../lib/scripts/index.js'
import { answerOtherMethod } from '../../../lib/serving/index.js'
import {
  concealTarget,
  runSteps,
  type Site,
  type Step,
  type Target,
  type Verdict,
  type Visit,
} from '../../../lib/site/index.js'
import { type Bytes, textOf } from '../bytes.js'

const MAX_REDIRECTS = 10
const OTHER_SITE = /^([a-z][a-z\d+.-]*:|\/\/)/i

const redirectCounts = new WeakMap<Visit, number>()

/** A PUT or DELETE that was meant for a page must not reach WebDAV with another file. */
function onlyReadsFiles(site: Site): Step {
  return (visit, { file }) =>
    isRead(visit.request.method) || (file.kind === 'file' && engineFor(site, file))
      ? undefined
      : answerOtherMethod(visit)
}

/** Answers the request from another URL of the site, behind the guards of that URL. */
export async function redirectInternally(
  site: Site,
  visit: Visit,
  page: Target,
  { uri, location }: { uri: Bytes; location: string },
): Promise<Verdict> {
  const refuse = (reason: string): Error =>
    internalError(undefined, { cause: `${location}: cannot redirect to "${textOf(uri)}": ${reason}` })
  const count = (redirectCounts.get(visit) ?? 0) + 1
  if (count > MAX_REDIRECTS) return refuse(`the request was redirected ${MAX_REDIRECTS} times already`)
  redirectCounts.set(visit, count)
  if (OTHER_SITE.test(uri)) return refuse('to send the client elsewhere, write a Location header')
  if (/[\x00-\x1f\x7f]/.test(uri)) return refuse('it holds a control character')

  const ownPath = encodePath(site.localPath(page.filePath))
  const base = uri.startsWith('?') ? ownPath : ownPath.slice(0, ownPath.lastIndexOf('/') + 1)
  const url = parseRequestUrl(uri.startsWith('/') ? uri : base + uri)
  if (url.fault) return refuse(url.fault.message)
  if (url.search !== '') visit.url.search = url.search
  visit.note?.(`mg.redirect: ${url.path}`)

  const path = site.mountIn(page.path) + url.path
  let target = await visit.locate(path)
  // The usual redirect to the final slash would be relative to a URL that the client never saw.
  if (target.file.kind === 'folder' && !path.endsWith('/')) target = await visit.locate(`${path}/`)
  const { authorize, respond } = visit.pipeline
  const steps = [...authorize, concealTarget, onlyReadsFiles(site), ...respond]
  return (await runSteps(steps, visit, target)) ?? notFound()
}
