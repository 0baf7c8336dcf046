import { resolve } from 'node:path'
import { ConfigError } from '../../lib/errors/index.js'
import { resolveSegments } from '../../lib/http/index.js'
import {
  checked,
  type ConfigWith,
  type OptionRows,
  PAIRS_SCHEMA,
  type Summary,
  textOf,
  unlessEmpty,
  type Warnings,
  wholeNumber,
} from '../../lib/options/index.js'
import { withoutFinalSlash } from '../../lib/patterns/index.js'
import type { MountOptions } from '../../lib/site/index.js'
import { composed, type Pairs, splitRules, toRules } from '../../lib/text/index.js'

export interface ReverseProxyOptions extends MountOptions {
  /** Back ends by path prefix, such as `{ '/api': 'http://127.0.0.1:3000' }`. A URL with a path replaces the prefix. */
  rules: Pairs
  /** How long a back end may take to start its answer. Default: 60,000. */
  timeoutMs?: number
  /** The largest request body, in bytes. Default: 1 GiB. */
  maxBodySize?: number
}

export const DEFAULT_TIMEOUT_MS = 60_000

export interface ProxyRule {
  /** With no final slash, so it is empty for all paths. */
  prefix: string
  /** The back end in a form that reads back the same from any folder. */
  target: string
  origin: URL
  socketPath: string | undefined
  /** What takes the place of the prefix, escaped and with no final slash. Nothing if the path goes on whole. */
  basePath: string | undefined
}

const HTTP_URL = /^https?:\/\/[^/?#@\s\\]+(\/[^?#\s]*)?$/i
const UNIX_URL = /^unix:((?:[a-z]:)?[^:]+)(?::(\/[^?#\s]*))?$/i

export function parseProxyRule(key: string, value: string, base: string): ProxyRule {
  const prefix = key.startsWith('/') ? resolveSegments(key) : undefined
  if (prefix === undefined || /[*|?%]|\$$|\/:/.test(prefix))
    throw new ConfigError(
      `"${key}" is not the start of a path, such as /api; it takes no pattern and no %-escapes`,
    )
  const [, socket, socketBase] = UNIX_URL.exec(value) ?? []
  const socketPath = socket && resolve(base, socket)
  const url = socketPath ? `http://localhost${socketBase ?? ''}` : value
  const [isUrl, path] = HTTP_URL.exec(url) ?? []
  // The text may hold a password, so it is not quoted.
  if (!isUrl || !URL.canParse(url))
    throw new ConfigError(
      `the back end of ${key} must be http://HOST[:PORT][/PATH], https://... or unix:SOCKET[:/PATH], with no login or query`,
    )
  const { origin, pathname } = new URL(url)
  return {
    prefix: withoutFinalSlash(composed(prefix)),
    target: socketPath ? `unix:${socketPath}${socketBase ? `:${socketBase}` : ''}` : value,
    origin: new URL(origin),
    socketPath,
    basePath: path && withoutFinalSlash(pathname),
  }
}

/** The longest prefix comes first. */
export function parseProxyRules(given: unknown, base: string): ProxyRule[] {
  const rules = toRules(splitRules(given), '/PREFIX=URL').map(([key, value]) =>
    parseProxyRule(key, textOf(value), base),
  )
  const twice = rules.find(({ prefix }, at) => rules.findIndex((other) => other.prefix === prefix) < at)
  if (twice) throw new ConfigError(`the prefix ${twice.prefix || '/'} is given twice`)
  return rules.sort((a, b) => b.prefix.length - a.prefix.length)
}

export const section = 'Reverse proxy'

export const options = {
  reverse_proxy: {
    type: checked<Pairs, [string, string][]>('/PREFIX=URL,...', PAIRS_SCHEMA, (raw, base) =>
      parseProxyRules(raw, base).map(({ prefix, target }) => [prefix || '/', target]),
    ),
    accumulates: true,
    help: 'Passes these paths on to another server, or to unix:SOCKET. A URL with a path replaces the prefix.',
  },
  reverse_proxy_timeout_ms: {
    type: wholeNumber('MS', 1),
    default: String(DEFAULT_TIMEOUT_MS),
    help: 'How long a back end may take to start its answer.',
  },
} as const satisfies OptionRows

export function pluginOptions(config: ConfigWith<typeof options>): ReverseProxyOptions | false {
  const rules = unlessEmpty(config.reverse_proxy)
  return (
    rules !== undefined && {
      rules,
      timeoutMs: config.reverse_proxy_timeout_ms,
      maxBodySize: config.max_body_size,
    }
  )
}

export function summary(config: ConfigWith<typeof options>): Summary {
  return {
    allows: 'reach what is proxied',
    rows: config.reverse_proxy?.map(([prefix, target]) => ['Proxy', `${prefix} to ${target}`]),
  }
}

export function warnings(config: ConfigWith<typeof options>): Warnings {
  return parseProxyRules(config.reverse_proxy ?? [], '.').map(({ prefix, origin, socketPath }) => {
    const port = Number(origin.port || (origin.protocol === 'https:' ? 443 : 80))
    const isLocal = socketPath === undefined && /^(localhost|127\.0\.0\.1|\[::1\])$/.test(origin.hostname)
    const isOurs = isLocal && config.listening_ports.some((listener) => listener.port === port)
    return isOurs && `reverse_proxy sends ${prefix || '/'} to this server's own port`
  })
}
