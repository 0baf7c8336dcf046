import type { FileEntry } from '../../lib/files/index.js'
import { type HttpError, prepareErrorReply, withCharset } from '../../lib/http/index.js'
import type { Site, Step, Visit } from '../../lib/site/index.js'
import { PAGE_IN_ROOT } from './config.js'

const MAX_PAGE_BYTES = 1024 * 1024

type Finder = (visit: Visit, status: number) => FileEntry | undefined

const isUsable = ({ kind, isSecret }: FileEntry): boolean => kind === 'file' && !isSecret

/** The names with `error` are CivetWeb's. The most exact one that exists is sent. */
export function findIn(site: Site, folder: string): Finder {
  return (_visit, status) =>
    [`error${status}`, status, `error${Math.floor(status / 100)}xx`, 'error']
      .flatMap((name) => ['html', 'htm'].map((ending) => site.files.lookup(folder, `/${name}.${ending}`)))
      .find(isUsable)
}

/** Each virtual host has its own. A miss that an outer application will get is not ours to answer. */
export const findInRoot: Finder = (visit, status) => {
  const isOurs = status === 404 && !visit.site?.routes.passesMissesOn(visit)
  const root = isOurs ? visit.target?.documentRoot : undefined
  const page = root === undefined ? undefined : visit.site?.files.lookup(root, `/${PAGE_IN_ROOT}`)
  return page && isUsable(page) ? page : undefined
}

export function sendOwnPages(site: Site, find: Finder): Step<HttpError> {
  return (visit, error) => {
    const page = find(visit, error.statusCode)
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
