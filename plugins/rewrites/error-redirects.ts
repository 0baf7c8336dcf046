import { encodePath, type HttpError, isRead, outerPrefixOf } from '../../lib/http/index.js'
import type { Site, Step } from '../../lib/site/index.js'
import type { RewriteRule } from './config.js'

/** Every redirect of ours carries these, so a request that fails again is not sent round once more. */
const WAS_REDIRECTED = /[?&]code=\d+&orig_uri=/

export function redirectErrors(
  site: Site,
  rules: readonly Extract<RewriteRule, { kind: 'status' }>[],
): Step<HttpError> {
  return (visit, { statusCode }) => {
    const rule = rules.find(({ status }) => status === statusCode)
    const { path, search } = visit.url
    // A WebDAV client needs the status itself.
    if (!rule || !isRead(visit.request.method) || WAS_REDIRECTED.test(search)) return undefined
    const outer = outerPrefixOf(visit.request)
    const [page = '', fragment] = rule.target.split('#')
    const base = page.startsWith('/') ? encodePath(outer + site.mountIn(path)) + page : page
    if (base.split('?')[0] === encodePath(outer + path)) return undefined

    visit.note?.(`error redirect: ${rule.text}`)
    const query = `code=${statusCode}&orig_uri=${encodeURIComponent(outer + path)}&query_string=${encodeURIComponent(search.slice(1))}`
    return visit.reply.redirect(
      `${base}${base.includes('?') ? '&' : '?'}${query}${fragment ? `#${fragment}` : ''}`,
      302,
    )
  }
}
