import { Readable } from 'node:stream'
import { fileChunks } from '../../lib/files/index.js'
import { CHARSET_SAMPLE_BYTES, isRead, methodNotAllowed, withCharset } from '../../lib/http/index.js'
import type { ScriptOutput } from '../../lib/scripts/index.js'
import type { Target, Visit } from '../../lib/site/index.js'
import { Expansion, type SsiSettings } from './expansion.js'

export function renderPage(
  settings: SsiSettings,
  visit: Visit,
  target: Target,
  isIncluded: boolean,
): Promise<ScriptOutput> {
  const { method } = visit.request
  if (!isRead(method) && !isIncluded)
    throw methodNotAllowed(undefined, { headers: { allow: 'GET, HEAD, POST' } })
  const start = settings.site.files.read(target.file, CHARSET_SAMPLE_BYTES)
  if (/^(fffe|feff)/.test(start.toString('hex', 0, 2))) {
    visit.report(`${target.file.path} is saved as UTF-16, where directives are not seen: save it as UTF-8`)
  }
  // A HEAD runs none of the page's commands.
  const source = method === 'HEAD' ? Readable.from([]) : fileChunks(settings.site.files, target.file)
  const body = new Expansion(settings, visit).expand(target, source)
  const type = settings.typeOf(target.file.name, () => start) ?? withCharset('text/html', () => start)
  return Promise.resolve({
    status: 200,
    headers: [['content-type', type]],
    body,
  })
}
