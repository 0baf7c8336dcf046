import { ConfigError } from '../errors/index.js'
import { composed } from '../text/index.js'
import { compileUriPattern } from './pattern.js'

const PATTERN_SIGN = /^glob:|[*?$|]/i
const LITERAL_START = /^(?:glob:)?([^*?$|[{(]*)/i

interface Entry<Value> {
  value: Value
  test: (path: string) => boolean
  /** Twice the length of the plain text that it starts with, plus one for a pattern, which asks for more. */
  rank: number
}

function compileUri(uri: string): Omit<Entry<unknown>, 'value'> {
  // This also refuses a prefix that does not start with a slash.
  const pattern = compileUriPattern(uri)
  if (uri.includes('/:'))
    throw new ConfigError(
      `"${uri}" has a route parameter, which a URI cannot: use a pattern such as /users/*, or a Fastify route`,
    )
  if (PATTERN_SIGN.test(uri))
    return { test: (path) => pattern.test(path), rank: 2 * (LITERAL_START.exec(uri)?.[1]?.length ?? 0) + 1 }
  const prefix = composed(uri)
  const folder = prefix.endsWith('/') ? prefix : `${prefix}/`
  const rank = prefix === '/' ? 0 : 2 * prefix.length
  return { test: (path) => path === prefix || path.startsWith(folder), rank }
}

/** Values by URI: a prefix that ends at a slash, a Mongoose pattern, or a `glob:`. */
export class UriTable<Value> {
  readonly #entries: Entry<Value>[] = []

  get values(): Value[] {
    return this.#entries.map(({ value }) => value)
  }

  add(uri: string, value: Value): void {
    this.#entries.push({ ...compileUri(uri), value })
    this.#entries.sort((a, b) => b.rank - a.rank)
  }

  /** For a canonical path below the mount. The longest URI comes first, and equals in the order of adding. */
  matches(localPath: string): Value[] {
    const path = composed(localPath) || '/'
    return this.#entries.filter(({ test }) => test(path)).map(({ value }) => value)
  }
}
