import { grantsOf } from '../../lib/auth/index.js'
import { errorCode } from '../../lib/errors/index.js'
import type { FileEntry } from '../../lib/files/index.js'
import { badRequest, type HttpError, methodNotAllowed, notFound } from '../../lib/http/index.js'
import { engineFor } from '../../lib/scripts/index.js'
import type { Outcome, Site, Visit } from '../../lib/site/index.js'
import { checkIfHeader } from './conditions.js'
import { conditionOf, fromDisk } from './errors.js'
import { hiddenNameRefusal, whyHidden } from './hidden-names.js'
import { LockTable } from './lock-table.js'
import { propfind } from './methods/propfind.js'
import { allowedMethods, type Call, isWrite, type WriteMethod } from './share.js'
import { exists } from './storage/paths.js'
import { sendXml } from './xml-writing.js'

/** What a mounted share does to every file that it shows. The script's answer would mislead the client. */
const ABOUT_THE_FILE = new Set(['PROPFIND', 'PROPPATCH', 'COPY', 'MOVE', 'LOCK', 'UNLOCK'])
const MAKES_A_NAME = new Set(['PUT', 'MKCOL', 'LOCK'])

/** A script that can answer any method. */
export function isApplication(site: Site, file: FileEntry): boolean {
  const engine = engineFor(site, file)
  return engine?.run !== undefined && engine.kind !== 'template'
}

/** A writer is told why a name cannot be made. The answer is the same whether or not such a file exists. */
export function refuseHiddenName(call: Call): Promise<HttpError> | undefined {
  const { share, visit, target } = call
  const rule = MAKES_A_NAME.has(visit.request.method) ? whyHidden(visit, target.file) : undefined
  return rule === undefined
    ? undefined
    : share.admitWriter?.(call).then(() => hiddenNameRefusal(target.file, rule))
}

function goesToScript({ share, visit, target }: Call): boolean {
  if (target.file.kind !== 'file') return false
  const engine = engineFor(share.site, target.file)
  if (!engine) return false
  if (target.pathInfo !== '' || target.isRewrittenToFile || target.origin) return true
  const { method } = visit.request
  if (!share.admitWriter) return method !== 'PROPFIND' || (engine.kind === 'program' && !engine.isCopy)
  return !share.allowScripts && !ABOUT_THE_FILE.has(method)
}

function answerOptions({ share, visit }: Call): Outcome {
  // Finder and Office write only to class 2, and Office also wants to be told in its own way.
  const headers = {
    allow: allowedMethods(share),
    dav: share.admitWriter ? '1, 2' : '1',
    'ms-author-via': 'DAV',
  }
  return visit.reply.headers(headers).send()
}

/** Elsewhere a POST reads a file. On a share it is a mistaken upload, and a 200 would pass for success. */
export function refusePost({ share, visit, target }: Call): HttpError | undefined {
  if (visit.request.method !== 'POST' || !share.site.hasPlainFiles || !exists(target.file)) return undefined
  const headers = { allow: allowedMethods(share, ['POST']) }
  return methodNotAllowed('A share takes a file by PUT, as from curl -T FILE URL.', { headers })
}

async function write(call: Call, method: WriteMethod): Promise<void> {
  const { share, visit } = call
  if (!share.admitWriter || !share.writes)
    throw methodNotAllowed('This share is read-only.', { headers: { allow: allowedMethods(share) } })
  await share.admitWriter(call)
  // A client that failed to escape the # in "a#b" would lose "a".
  if (visit.request.originalUrl.includes('#')) throw badRequest('The URL has a fragment.')
  await share.writes[method](call)
}

async function perform(call: Call): Promise<'answered'> {
  const { method } = call.visit.request
  await (isWrite(method) ? write(call, method) : propfind(call)).catch(async (error: unknown) => {
    const [grant] = grantsOf(call.visit)
    throw grant && errorCode(error) === 'MEERKAT_LACKS_RIGHTS' ? await grant.refuse() : fromDisk(error)
  })
  return 'answered'
}

/** `If` applies to every method (RFC 4918, 10.4). A script gets the header, and decides itself. */
function checkRead(call: Call): Promise<void> | undefined {
  const { share, visit, target } = call
  if (visit.request.headers.if === undefined) return undefined
  visit.recording?.discard()
  if (!exists(target.file) || engineFor(share.site, target.file)) return undefined
  return LockTable.read(share.store).then(async (table) => {
    await checkIfHeader(call, table)
  })
}

export function respond(call: Call): Outcome | Promise<Outcome> {
  const { method } = call.visit.request
  if (method !== 'OPTIONS' && method !== 'PROPFIND' && !isWrite(method)) return checkRead(call)
  if (goesToScript(call)) return undefined
  // A share that cannot write has no claim to a write or a missing name, and the application may have a route there.
  const { share, visit, target } = call
  const hasNoClaim = !share.admitWriter && (target.file.kind === 'missing' || isWrite(method))
  if (hasNoClaim && share.site.routes.passesMissesOn(visit)) return notFound()
  call.visit.note?.(`WebDAV ${method}: ${call.target.file.path}`)
  return method === 'OPTIONS' ? answerOptions(call) : perform(call)
}

export function answerWithCondition({ reply }: Visit, error: HttpError): Outcome {
  const condition = conditionOf(error)
  if (condition === undefined) return undefined
  sendXml(reply, error.statusCode, 'error', condition)
  return 'answered'
}
