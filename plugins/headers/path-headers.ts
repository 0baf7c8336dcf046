import type { OutgoingHttpHeader } from 'node:http'
import { addContentSecurityPolicy, addVary } from '../../lib/http/index.js'
import { compileUriPattern } from '../../lib/patterns/index.js'
import { beforeHead } from '../../lib/platform/index.js'
import type { Site, Visit } from '../../lib/site/index.js'
import { toList } from '../../lib/text/index.js'
import { byHeaderName } from './config.js'

type Headers = Map<string, string | string[]>

const isSuccess = (status: number): boolean => (status >= 200 && status < 300) || status === 304

/** Node may add to a list of values. */
export const copyOf = (value: string | string[]): string | string[] =>
  typeof value === 'string' ? value : [...value]

export function addPathHeaders(site: Site, given: readonly [pattern: string, lines: string[]][]): void {
  const rules = given.map(([source, lines]) => ({
    pattern: compileUriPattern(source),
    headers: byHeaderName(lines),
  }))

  function headersFor(visit: Visit, paths: readonly string[]): Headers | undefined {
    const localPaths = paths.map((path) => site.localPath(path) || '/')
    const matching = rules.filter(({ pattern }) => localPaths.some((path) => pattern.test(path)))
    for (const { pattern } of matching) visit.note?.(`path headers, if it succeeds: ${pattern.source}`)
    return matching.length > 0 ? new Map(matching.flatMap(({ headers }) => [...headers])) : undefined
  }

  // The status is not known yet, so they are taken back if it turns out to be another.
  site.add(
    'observe',
    'path-headers',
    (visit) => {
      const { raw } = visit.reply
      const headers = headersFor(visit, [visit.url.path])
      if (!headers) return
      const before = new Map<string, OutgoingHttpHeader | undefined>()
      for (const [name, value] of headers) {
        before.set(name, raw.getHeader(name))
        raw.setHeader(name, copyOf(value))
      }
      beforeHead(raw, (status) => {
        for (const [name, earlier] of isSuccess(status) ? [] : before) {
          if (String(raw.getHeader(name)) !== String(headers.get(name))) continue
          if (earlier === undefined) raw.removeHeader(name)
          else raw.setHeader(name, earlier)
        }
      })
    },
    { dependsOn: [] },
  )

  // These overrule what we say of a static file. A rule for `/index.html` also counts for `/`.
  site.add(
    'describe',
    'path-headers',
    (visit) => {
      const paths = [visit.url.path, visit.target?.filePath ?? visit.url.path]
      for (const [name, value] of headersFor(visit, paths) ?? []) {
        if (name === 'vary') for (const each of toList(String(value))) addVary(visit.reply, each)
        else if (name === 'content-security-policy') addContentSecurityPolicy(visit.reply, String(value))
        else visit.reply.removeHeader(name).raw.setHeader(name, copyOf(value))
      }
    },
    { dependsOn: [] },
  )
}
