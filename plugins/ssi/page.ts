import { isUtf8 } from 'node:buffer'
import { Readable } from 'node:stream'
import type { ScriptOutput } from '../../lib/scripts/output.js'
import { isRead } from '../../lib/site/core-steps.js'
import { methodNotAllowed } from '../../lib/site/errors.js'
import { fileChunks, fileStart } from '../../lib/site/files/chunks.js'
import type { Target } from '../../lib/site/target.js'
import type { Visit } from '../../lib/site/visit.js'
import { Expansion, type SsiSettings } from './expansion.js'

const PEEK_BYTES = 4096

/** Bytes pass unchanged, so UTF-8 is claimed only for a page that shows no sign of another encoding. */
function typeOfPage({ typeOf }: SsiSettings, target: Target, start: Buffer): string {
  const type = typeOf(target.file.name) ?? 'text/html; charset=utf-8'
  // The peek may end inside a letter.
  const wholeLetters = start.subarray(0, start.findLastIndex((byte) => byte < 0x80) + 1)
  const isOther =
    /<meta[^>]{0,200}charset=["']?(?!utf-8)\w/i.test(start.toString('latin1')) || !isUtf8(wholeLetters)
  return isOther ? type.replace('; charset=utf-8', '') : type
}

export function renderPage(
  settings: SsiSettings,
  visit: Visit,
  target: Target,
  isIncluded: boolean,
): Promise<ScriptOutput> {
  const { method } = visit.request
  if (!isRead(method) && !isIncluded)
    throw methodNotAllowed(undefined, { headers: { allow: 'GET, HEAD, POST' } })
  const start = fileStart(settings.site.files, target.file, PEEK_BYTES)
  if (/^(fffe|feff)/.test(start.toString('hex', 0, 2))) {
    visit.report(`${target.file.path} is saved as UTF-16, where directives are not seen: save it as UTF-8`)
  }
  // A HEAD runs none of the page's commands.
  const source = method === 'HEAD' ? Readable.from([]) : fileChunks(settings.site.files, target.file)
  const body = new Expansion(settings, visit).expand(target, source)
  return Promise.resolve({
    status: 200,
    headers: [['content-type', typeOfPage(settings, target, start)]],
    body,
  })
}
