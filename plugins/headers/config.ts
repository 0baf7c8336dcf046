import { ConfigError } from '../../lib/errors/index.js'
import {
  checked,
  type ConfigWith,
  ifAnySet,
  type List,
  list,
  type OptionRows,
  orNothing,
  PAIRS_SCHEMA,
  text,
  unlessEmpty,
  uriPatterns,
  wholeNumber,
  yesNo,
} from '../../lib/options/index.js'
import type { MountOptions } from '../../lib/site/index.js'
import { toList, toPairs, toRules } from '../../lib/text/index.js'

const HEADER_LINE = /^([\w!#$%&'*+.^`|~-]+): *([\t\x20-\x7e]*)$/
// A second opinion on these would break the framing of responses.
const FRAMING = /^(content-length|transfer-encoding|connection|upgrade|trailer)$/i

export function parseHeaderLine(line: string): [name: string, value: string] {
  const [, name, value = ''] = HEADER_LINE.exec(line) ?? []
  if (name === undefined)
    throw new ConfigError(`${JSON.stringify(line)} is not a header of the form "Name: value" in ASCII`)
  if (FRAMING.test(name)) throw new ConfigError(`"${line}": only the server may set ${name}`)
  return [name, value]
}

/** One line, a list of lines, or a map of names and values. A comma is part of a value. */
export function toHeaderLines(given: unknown): string[] {
  const lines = [given]
    .flat()
    .flatMap((item) =>
      typeof item === 'string' ? toList([item]) : toPairs(item).map((pair) => pair.join(': ')),
    )
  lines.forEach(parseHeaderLine)
  return lines
}

type HeaderLines = string | readonly string[] | Readonly<Record<string, string | number>>

export type PathHeaders =
  List | Readonly<Record<string, HeaderLines>> | readonly (readonly [string, HeaderLines])[]

/** A map from patterns to headers, or `PATTERN=Name: value`. */
export function toPathHeaders(given: unknown): [pattern: string, lines: string[]][] {
  return toRules(given, 'PATTERN=Name: value').map(([pattern, lines]) => [
    uriPatterns.read(pattern, '.').join(),
    toHeaderLines(lines),
  ])
}

/** The values of each name, in lower case. */
export function byHeaderName(lines: readonly string[]): Map<string, string | string[]> {
  const byName = new Map<string, string | string[]>()
  for (const [written, value] of lines.map(parseHeaderLine)) {
    const name = written.toLowerCase()
    byName.set(name, byName.has(name) ? [byName.get(name) ?? [], value].flat() : value)
  }
  return byName
}

export function parseOrigin(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (text === '*') return text
  if (url?.host && /^\/?$/.test(url.pathname + url.search) && !text.includes('*'))
    return `${url.protocol}//${url.host}`
  throw new ConfigError(`"${text}" is neither * nor an origin such as https://app.example`)
}

export function parseToken(text: string): string {
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(text))
    throw new ConfigError(`"${text}" is not the name of a method or header`)
  return text
}

export function parseCacheControl(directives: string): string {
  return parseHeaderLine(`Cache-Control: ${directives}`)[1]
}

export interface CorsOptions {
  /** `'*'`, or the origins whose pages may read responses. Named origins may also send credentials. */
  allowOrigins?: List
  /** Default: all that Meerkat serves. */
  allowMethods?: List
  /** Default: those that the page asks for. */
  allowHeaders?: List
  /** Further response headers that pages may read. */
  exposeHeaders?: List
}

export interface HeadersOptions extends MountOptions, CorsOptions {
  /** Added to every response: lines such as `'X-Frame-Options: DENY'`, or a map of names and values. */
  headers?: HeaderLines
  /** Headers by the pattern of a URL path, for 2xx and 304. All matches apply, and a later one wins. */
  pathHeaders?: PathHeaders
  /** Seconds for which a static file may be cached. 0 forbids caching. Default: no Cache-Control. */
  staticMaxAge?: number
  /** The whole `Cache-Control` of static files, in place of `staticMaxAge`. */
  staticCacheControl?: string
  /** Static files get `Cache-Control: no-cache`, unless they have another. */
  revalidateFiles?: boolean
  /** Static HTML pages get `Cache-Control: no-cache` in spite of `staticMaxAge`. */
  revalidatePages?: boolean
}

export const section = 'Headers'

export const options = {
  additional_header: {
    type: checked<List | Record<string, string | number>, string[]>(
      '"NAME: VALUE"',
      PAIRS_SCHEMA,
      toHeaderLines,
    ),
    accumulates: true,
    help: 'A header for every response. It may be given several times.',
  },
  path_headers: {
    type: checked<PathHeaders, [string, string[]][]>(
      '"PATTERN=NAME: VALUE"',
      { type: ['string', 'array', 'object'], additionalProperties: PAIRS_SCHEMA },
      toPathHeaders,
    ),
    accumulates: true,
    help: 'Headers for the 2xx and 304 answers at these URL paths. It may be given several times.',
  },
  static_file_max_age: {
    type: orNothing(wholeNumber('SECONDS', 0)),
    help: 'How long browsers may keep static files. 0 forbids caching.',
  },
  revalidate_files: {
    type: yesNo,
    default: 'no',
    help: 'Static files get Cache-Control: no-cache, unless another option gives them that header.',
  },
  revalidate_pages: {
    type: yesNo,
    default: 'no',
    help: 'Static HTML pages get Cache-Control: no-cache in spite of static_file_max_age.',
  },
  access_control_allow_origin: {
    type: list('ORIGIN', parseOrigin),
    help: 'Turns on CORS for * or for these origins. Named origins may send credentials.',
  },
  access_control_allow_methods: {
    type: list('METHOD', parseToken),
    help: 'The methods that CORS allows. Unless set, all that Meerkat serves.',
  },
  access_control_allow_headers: {
    type: list('HEADER', parseToken),
    help: 'The request headers that CORS allows. Unless set, any.',
  },
  access_control_expose_headers: {
    type: list('HEADER', parseToken),
    isUnlisted: true,
    help: 'Further response headers that CORS lets pages read.',
  },
  static_file_cache_control: {
    type: text('DIRECTIVES', parseCacheControl),
    isUnlisted: true,
    help: 'The Cache-Control of static files, in place of static_file_max_age.',
  },
  strict_transport_security_max_age: {
    type: checked<number | string, number>('SECONDS', { type: ['integer', 'string'] }, (raw, base) =>
      String(raw).trim() === '-1' ? -1 : wholeNumber('SECONDS', 0).read(raw, base),
    ),
    isUnlisted: true,
    isGuard: true,
    help: 'Sends Strict-Transport-Security with this max-age. -1 sends none.',
  },
} as const satisfies OptionRows

export function pluginOptions(config: ConfigWith<typeof options>): HeadersOptions | false {
  const { additional_header: lines = [], strict_transport_security_max_age: hstsSeconds = -1 } = config
  return ifAnySet({
    headers: unlessEmpty(
      hstsSeconds < 0 ? lines : [...lines, `Strict-Transport-Security: max-age=${hstsSeconds}`],
    ),
    staticCacheControl: config.static_file_cache_control,
    exposeHeaders: unlessEmpty(config.access_control_expose_headers),
    pathHeaders: unlessEmpty(config.path_headers),
    staticMaxAge: config.static_file_max_age,
    revalidateFiles: config.revalidate_files || undefined,
    revalidatePages: config.revalidate_pages || undefined,
    allowOrigins: unlessEmpty(config.access_control_allow_origin),
    allowMethods: unlessEmpty(config.access_control_allow_methods),
    allowHeaders: unlessEmpty(config.access_control_allow_headers),
  })
}
