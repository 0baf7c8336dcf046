import { type HttpError, prepareErrorReply, withCharset } from '../../lib/http/index.js'
import type { Site, Step } from '../../lib/site/index.js'

const MAX_PAGE_BYTES = 1024 * 1024

/** The names are CivetWeb's. The most exact one that exists is sent. */
export function sendOwnPages(site: Site, folder: string): Step<HttpError> {
  return (visit, error) => {
    const { statusCode } = error
    const page = [statusCode, `${Math.floor(statusCode / 100)}xx`, '']
      .flatMap((part) =>
        ['html', 'htm'].map((ending) => site.files.lookup(folder, `/error${part}.${ending}`)),
      )
      .find(({ kind, isSecret }) => kind === 'file' && !isSecret)
    if (!page) return undefined
    if (page.size > MAX_PAGE_BYTES) {
      visit.report(`${page.path} is not used: an error page may have ${MAX_PAGE_BYTES} bytes`)
      return undefined
    }
    visit.note?.(`error page: ${page.path}`)
    const body = site.files.read(page, page.size)
    return prepareErrorReply(visit.reply, error)
      .type(withCharset('text/html', () => body))
      .send(body)
  }
}
