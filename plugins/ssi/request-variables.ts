import { baseName } from '../../lib/files/index.js'
import { environmentFor } from '../../lib/scripts/index.js'
import type { Site, Target, Visit } from '../../lib/site/index.js'
import { percentDecode } from './encodings.js'
import { fromClient, type Text, transform } from './text.js'

/** The variables of CGI, without those that the server's own process hands down. */
const ABOUT_THE_REQUEST = /^(HTTPS$|(AUTH|CONTENT|DOCUMENT|GATEWAY|HTTP|PATH|REMOTE|REQUEST|SCRIPT|SERVER)_)/

const utf8 = (value: string | Buffer): string => Buffer.from(value).toString('latin1')

/** Apache puts a backslash before each sign that a shell knows, and pages rely on that in their patterns. */
export function queryVariables(query: Text): [name: string, value: Text][] {
  const unescaped = transform(query, (bytes) =>
    percentDecode(bytes).replace(/[\n"$&'()*;<>?[\\\]^`{|}~]/g, '\\$&'),
  )
  return [
    ['QUERY_STRING', query],
    ['QUERY_STRING_UNESCAPED', unescaped],
  ]
}

/** What a page may know of its request. Only names on our own disk do not count as the client's text. */
export function requestVariables(
  site: Site,
  visit: Visit,
  page: Target,
  included: { search: string } | undefined,
): Map<string, Text> {
  const environment = environmentFor(visit, page, { included })
  const variables = new Map<string, Text>()
  for (const [name, value] of Object.entries(environment))
    if (ABOUT_THE_REQUEST.test(name)) variables.set(name, fromClient(utf8(value)))
  // A browser also sends its password to pages that ask for none.
  variables.delete('HTTP_AUTHORIZATION')

  const query = fromClient(utf8(environment.QUERY_STRING ?? ''))
  variables.set('QUERY_STRING', query).set('DOCUMENT_ARGS', query)
  if (query !== '') for (const [name, value] of queryVariables(query)) variables.set(name, value)

  const path = utf8(environment.SCRIPT_NAME ?? '')
  const uri = path === utf8(site.mount + page.file.name) ? path : fromClient(path)
  return variables
    .set('DOCUMENT_URI', uri)
    .set('SCRIPT_NAME', uri)
    .set('DOCUMENT_NAME', utf8(baseName(page.file.name)))
    .set('DOCUMENT_ROOT', utf8(page.documentRoot ?? ''))
    .set('SCRIPT_FILENAME', utf8(page.file.path))
}
