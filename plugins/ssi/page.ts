import { Readable } from 'node:stream'
import { fileChunks } from '../../lib/files/index.js'
import { CHARSET_SAMPLE_BYTES, isRead, methodNotAllowed, withCharset } from '../../lib/http/index.js'
import type { ScriptOutput } from '../../lib/scripts/index.js'
import type { Target, Visit } from '../../lib/site/index.js'
import { Expansion } from './expansion.js'
import type { SsiSettings } from './insertions.js'
import { requestVariables } from './request-variables.js'
import { Scope } from './scope.js'
import { Variables } from './variables.js'

export function renderPage(
  settings: SsiSettings,
  visit: Visit,
  target: Target,
  included: { search: string } | undefined,
): Promise<ScriptOutput> {
  const { method } = visit.request
  if (!isRead(method) && !included)
    throw methodNotAllowed(undefined, { headers: { allow: 'GET, HEAD, POST' } })
  const start = settings.site.files.read(target.file, CHARSET_SAMPLE_BYTES)
  if (/^(fffe|feff)/.test(start.toString('hex', 0, 2))) {
    visit.report(`${target.file.path} is saved as UTF-16, where directives are not seen: save it as UTF-8`)
  }
  // A HEAD runs none of the page's commands.
  const source = method === 'HEAD' ? Readable.from([]) : fileChunks(settings.site.files, target.file)
  const variables = new Variables(target.file.modifiedMs, () =>
    requestVariables(settings.site, visit, target, included),
  )
  const body = new Expansion(settings, visit).expand(
    { target, scope: new Scope(variables), depth: 0 },
    source,
  )
  const type = settings.typeOf(target.file.name, () => start) ?? withCharset('text/html', () => start)
  return Promise.resolve({
    status: 200,
    headers: [['content-type', type]],
    body,
  })
}
