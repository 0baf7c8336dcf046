import { statSync } from 'node:fs'
import { resolve } from 'node:path'
import { domainToASCII } from 'node:url'
import { ConfigError, systemReason } from '../../lib/errors/index.js'
import { absolutePath, existingFolder, systemPath } from '../../lib/files/index.js'
import { resolveSegments } from '../../lib/http/index.js'
import {
  type ConfigWith,
  ifAnySet,
  type List,
  type OptionRows,
  orNothing,
  pairs,
  text,
  uriPatterns,
  type Warnings,
  yesNo,
} from '../../lib/options/index.js'
import { comparableHost, compileUriPattern, type Pattern } from '../../lib/patterns/index.js'
import type { SiteOptions } from '../../lib/site/index.js'
import type { Pairs } from '../../lib/text/index.js'

/** `target` is the value in a form that reads back the same from any folder. */
export type RewriteRule = { text: string; target: string } & (
  | { kind: 'host'; host: string }
  | { kind: 'status'; status: number }
  | { kind: 'path'; pattern: Pattern; isFolder: boolean }
)

function hostRule(text: string, name: string, folder: string): RewriteRule {
  const host = comparableHost(domainToASCII(name))
  if (!/^([\w.-]+|\[[\da-f:]+\])$/.test(host))
    throw new ConfigError('a host is a plain name, with no port or wildcard')
  return { kind: 'host', text, host, target: existingFolder(folder) }
}

function statusRule(text: string, status: number, location: string): RewriteRule {
  if (status < 400 || status > 599) throw new ConfigError('only a status from 400 to 599 can be redirected')
  if (status === 401 || status === 407)
    throw new ConfigError('nobody could log in if this status were redirected')
  if (!/^(\/(?![/\\])|https?:\/\/\S)/i.test(location))
    throw new ConfigError('the target must be a path from / or an http(s) URL')
  return {
    kind: 'status',
    text,
    status,
    target: location.replace(/[^\x21-\x7e]+/g, (run) => encodeURIComponent(run)),
  }
}

function pathRule(text: string, source: string, place: string, endsInSlash: boolean): RewriteRule {
  const pattern = compileUriPattern(source)
  const path = absolutePath(place)
  let isFolder: boolean
  try {
    isFolder = statSync(systemPath(path)).isDirectory()
  } catch (error) {
    throw new ConfigError(
      `cannot open "${path}": ${systemReason(error)}; the target is a path on disk, not a URL`,
    )
  }
  return { kind: 'path', text, pattern, isFolder, target: isFolder && endsInSlash ? `${path}/` : path }
}

/** `pattern=path`, `@host=folder` or `404=/uri`. */
export function parseRewriteRule(key: string, value: string, base: string): RewriteRule {
  const text = `${key}=${value}`
  try {
    if (value === '') throw new ConfigError('the target is missing')
    if (key.startsWith('@')) return hostRule(text, key.slice(1), resolve(base, value))
    if (/^\d+$/.test(key)) return statusRule(text, Number(key), value)
    return pathRule(text, key, resolve(base, value), /[/\\]$/.test(value))
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(`in "${text}", ${error.message}`) : error
  }
}

/** A file below the root, as `/index.html` or `index.html`. */
export function parseFallback(text: string): string {
  const name = resolveSegments(`/${text.trim()}`)
  if (name === undefined || name.endsWith('/'))
    throw new ConfigError(`"${text}" is not a file below the root, such as /index.html`)
  return name
}

export interface RewritesOptions extends SiteOptions {
  /** `pattern=path`, `@host=folder` and `404=/uri`. The first match of each kind wins. */
  rules?: Pairs
  /** A page or script below the root that answers for paths with no file, such as `'/index.html'`. */
  fallback?: string
  /** Patterns of URL paths that never get the fallback, such as `'/api/'`. */
  fallbackExcept?: List
  /** `/about` serves `about.html`. Default: false. */
  cleanUrls?: boolean
  /** The nearest index script answers for a missing file below its folder, with PATH_INFO. Default: false. */
  indexScripts?: boolean
}

export const section = 'Rewrites'

export const options = {
  url_rewrites: {
    type: pairs('PATTERN=PATH', (key, value, base) => parseRewriteRule(key, value, base).target),
    aliases: ['url_rewrite_patterns', 'w'],
    help: 'Sends paths to another folder, file or script. Also @HOST=FOLDER for a virtual host, and 404=/URI to redirect an error.',
  },
  fallback: {
    type: orNothing(text('/FILE', parseFallback)),
    help: 'A page or script below the root that answers for paths with no file.',
  },
  fallback_except: {
    type: uriPatterns,
    help: 'URL paths that never get the fallback.',
  },
  clean_urls: {
    type: yesNo,
    default: 'no',
    help: '/about serves about.html.',
  },
  allow_index_script_resource: {
    type: yesNo,
    isUnlisted: true,
    help: 'The nearest index script answers for a missing file below its folder.',
  },
} as const satisfies OptionRows

export function pluginOptions(config: ConfigWith<typeof options>): RewritesOptions | false {
  const given = ifAnySet({
    rules: config.url_rewrites,
    fallback: config.fallback,
    indexScripts: config.allow_index_script_resource || undefined,
    cleanUrls: config.clean_urls || undefined,
  })
  return given && { ...given, fallbackExcept: config.fallback_except }
}

export function warnings(config: ConfigWith<typeof options>): Warnings {
  const isIdle = config.fallback === undefined && Boolean(config.fallback_except?.length)
  return [isIdle && 'fallback_except has no effect without fallback']
}
