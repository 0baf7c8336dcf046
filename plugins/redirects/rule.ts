import { ConfigError } from '../../lib/errors/index.js'
import { encodePathSparingly, parseRequestUrl } from '../../lib/http/index.js'
import { compileRoute, type Params, type Route } from '../../lib/patterns/index.js'
import { toRules } from '../../lib/text/index.js'

export const STATUSES = [200, 301, 302, 303, 307, 308]

/** Each part is ready for a URL. */
export interface Destination {
  /** Such as `https://blog.example`. Empty for this site. */
  origin: string
  path: string
  /** Without its `?`. */
  query: string
  /** With its `#`. */
  fragment: string
}

export interface Rule {
  from: string
  to: string
  status: number
  route: Route
  /** A path that this rule matches, and that stands for all the others. */
  samplePath: string
  destinationFor(params: Params): Destination
}

const URL_PARTS = /^(https?:\/\/[^/?#]+|(?=\/(?![/\\])))([^?#]*)\??([^#]*)(.*)$/is
const PLACEHOLDER = /:([a-z_]\w*)/gi

/** Leaves alone what is escaped already. */
function escapeUrl(text: string): string {
  return text.replace(/[^\x21-\x7e]+|[\\"<>]|%(?![\da-f]{2})/gi, (run) =>
    encodeURIComponent(Buffer.from(run).toString()),
  )
}

function fieldsOf(value: unknown): { to: string; status: number } {
  if (typeof value === 'string') {
    const [, to = '', status = '301'] = /^(.*?)(?: +(\d{3}))?$/s.exec(value.trim()) ?? []
    return { to, status: Number(status) }
  }
  const isMap = typeof value === 'object' && value !== null && !Array.isArray(value)
  const fields = new Map(isMap ? toRules(value).map(([key, item]) => [key.toLowerCase(), item]) : [])
  const unknown = [...fields.keys()].find((key) => key !== 'to' && key !== 'status')
  if (unknown !== undefined) throw new ConfigError(`"${unknown}" is unknown; the keys are to and status`)
  const to = fields.get('to')
  if (typeof to !== 'string') throw new ConfigError('the target is missing')
  return { to: to.trim(), status: Number(fields.get('status') ?? 301) }
}

function compileDestination(to: string, names: readonly string[]): Rule['destinationFor'] {
  const [, origin, path = '', query = '', fragment = ''] = URL_PARTS.exec(to) ?? []
  if (origin === undefined) throw new ConfigError('the target must be a path from / or an http(s) URL')
  const keyOf = (name: string): string | undefined =>
    [name, name === 'splat' ? '*' : name].find((key) => names.includes(key))
  // A client must never choose the site that it is sent to.
  if (origin !== '' && (!URL.canParse(origin) || /[/.]:[a-z_]/i.test(origin)))
    throw new ConfigError('the host of the target must be a plain name, with no capture')
  // Elsewhere a colon is ordinary text, as in `Special:Search`.
  const stray = [...to.matchAll(/[/=]:([a-z_]\w*)/gi)].find(([, name = '']) => keyOf(name) === undefined)
  if (stray) throw new ConfigError(`the path captures no :${stray[1] ?? ''}`)
  if (path.endsWith('/*')) throw new ConfigError('write :splat in the target for what * captures')

  const [ownOrigin, ...templates] = [
    origin && new URL(origin).origin,
    ...[path, query, fragment].map(escapeUrl),
  ]
  return (params) => {
    const fill = (template = '', encode: (value: string) => string): string =>
      template.replace(PLACEHOLDER, (text, name: string) => {
        const key = keyOf(name)
        return key === undefined ? text : encode(params[key] ?? '')
      })
    return {
      origin: ownOrigin,
      // An empty capture could leave two slashes in front, which would name a host.
      path: fill(templates[0], encodePathSparingly).replace(/^\/*/, '/'),
      query: fill(templates[1], encodeURIComponent),
      fragment: fill(templates[2], encodePathSparingly),
    }
  }
}

export function compileRule(from: string, value: unknown): Rule {
  // People copy old addresses from logs and browsers, escapes and all.
  const decoded =
    /^\/[^?]*$/.test(from) && from.includes('%') ? parseRequestUrl(escapeUrl(from)).routedPath : from
  const route = compileRoute(decoded)
  try {
    const { to, status } = fieldsOf(value)
    if (!STATUSES.includes(status)) throw new ConfigError(`the status is one of ${STATUSES.join(', ')}`)
    if (status === 200 && !to.startsWith('/'))
      throw new ConfigError('status 200 stays inside the site; reverse_proxy reaches another server')
    const samplePath = decoded.replace(/(?<=\/)(:\w+|\*$)/g, (capture) => (capture === '*' ? '~/~' : '~'))
    return { from, to, status, route, samplePath, destinationFor: compileDestination(to, route.names) }
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(`for ${from}, ${error.message}`) : error
  }
}
