import { composed } from '../text/index.js'
import { compileUriPattern } from './pattern.js'
import { compileRoute, type Params } from './route.js'

const PATTERN_SIGN = /^glob:|[*?$|]/i
const LITERAL_START = /^(?:glob:)?([^*?$|[{(]*)/i

interface Entry<Value> {
  value: Value
  /** A route gives its parameters. */
  match: (path: string) => Params | boolean | undefined
  /** Twice the length of the plain text that it starts with, plus one if it asks for more than that start. */
  rank: number
}

export interface UriMatch<Value> {
  value: Value
  /** Only a route has them. */
  params: Params | undefined
}

export function compileUri(uri: string, isRoute = false): Omit<Entry<unknown>, 'value'> {
  if (isRoute || uri.includes('/:')) {
    const route = compileRoute(uri === '*' ? '/*' : uri)
    // What takes any rest comes after the routes that name each part.
    const rank = 2 * route.literalStart.length + (route.names.includes('*') ? 0 : 1)
    return { match: (path) => route.match(path), rank: route.names.length > 0 ? rank : Infinity }
  }
  // This also refuses a prefix that does not start with a slash.
  const pattern = compileUriPattern(uri)
  if (PATTERN_SIGN.test(uri)) {
    const rank = 2 * (LITERAL_START.exec(uri)?.[1]?.length ?? 0) + 1
    return { match: (path) => pattern.test(path), rank }
  }
  const prefix = composed(uri)
  const folder = prefix.endsWith('/') ? prefix : `${prefix}/`
  const rank = prefix === '/' ? 0 : 2 * prefix.length
  return { match: (path) => composed(path) === prefix || composed(path).startsWith(folder), rank }
}

/** Values by URI: a prefix that ends at a slash, a Mongoose pattern, a `glob:`, or a route. */
export class UriTable<Value> {
  readonly #entries: Entry<Value>[] = []

  get values(): Value[] {
    return this.#entries.map(({ value }) => value)
  }

  /** A URI with a `:parameter` is always a route. */
  add(uri: string, value: Value, isRoute = false): void {
    const entry = { ...compileUri(uri, isRoute), value }
    const at = this.#entries.findIndex(({ rank }) => rank < entry.rank)
    this.#entries.splice(at < 0 ? this.#entries.length : at, 0, entry)
  }

  /** For a canonical path below the mount. The longest URI comes first, and equals in the order of adding. */
  matches(localPath: string): UriMatch<Value>[] {
    const found: UriMatch<Value>[] = []
    for (const { value, match } of this.#entries) {
      const params = match(localPath || '/')
      if (params) found.push({ value, params: params === true ? undefined : params })
    }
    return found
  }
}
