import { inspect, isDeepStrictEqual } from 'node:util'
import { ConfigError } from '../errors/index.js'
import { existingFolder, isLegalName, type SymlinkPolicy } from '../files/index.js'

export interface MountOptions {
  /** The URL prefix. Plugins with the same scope and prefix form one site. */
  prefix?: string
}

/** These belong to the site, so it is enough to give each to one of its plugins. */
export interface SiteOptions extends MountOptions {
  /** The folder to serve. A relative path starts at the working folder. */
  root?: string | URL
  /** Names tried in order for a folder. Default: those of the registered plugins, from `index.html` on. */
  indexFiles?: readonly string[]
  /** Which symbolic links are followed. Default: `'inside'`, those that end inside the root. */
  followSymlinks?: SymlinkPolicy
  /** Hides `.git`, `.env`, `.npmrc`, `.htaccess`, private keys, config files and the like. Default: true. */
  hideSensitiveFiles?: boolean
  /** Every file is data: no scripts, index files or fallback, and pages are sandboxed. Writers see sensitive files. Default: false. */
  plainFiles?: boolean
  /** How long a change on disk may go unnoticed; 0 turns the cache off. Default: 100. */
  cacheMs?: number
  /** Bytes of memory for the contents of small files. Default: 64 MiB. */
  cacheSize?: number
}

export interface Settings extends Omit<SiteOptions, 'prefix' | 'root'> {
  root?: string
}

export const DEFAULT_SETTINGS = {
  followSymlinks: 'inside',
  hideSensitiveFiles: true,
  cacheMs: 100,
  cacheSize: 64 * 1024 * 1024,
} as const

export const CLASSIC_INDEX_FILES = [
  'index.html',
  'index.htm',
  'index.cgi',
  'index.shtml',
  'index.php',
  'index.lp',
]

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && Number(value) >= 0

const RULES: Record<keyof Settings, [expected: string, holds: (value: unknown) => boolean]> = {
  root: [
    'the path of a folder',
    (value) => (typeof value === 'string' && value !== '') || value instanceof URL,
  ],
  indexFiles: [
    'a list of file names',
    (value) => Array.isArray(value) && value.every((name) => typeof name === 'string' && isLegalName(name)),
  ],
  followSymlinks: ['"inside", "all" or "none"', (value) => ['inside', 'all', 'none'].includes(String(value))],
  hideSensitiveFiles: ['true or false', (value) => typeof value === 'boolean'],
  plainFiles: ['true or false', (value) => typeof value === 'boolean'],
  cacheMs: ['a whole number from 0', isCount],
  cacheSize: ['a whole number from 0', isCount],
}

export const SETTING_NAMES = Object.keys(RULES) as (keyof Settings)[]

/** Adds one plugin's options to the settings of its site, and says whether it had any. */
export function mergeSettings(settings: Settings, options: SiteOptions): boolean {
  for (const name of SETTING_NAMES) {
    const given = options[name]
    if (given === undefined) continue
    const [expected, holds] = RULES[name]
    if (!holds(given)) throw new ConfigError(`${name} must be ${expected}, not ${inspect(given)}`)
    const value = name === 'root' ? existingFolder(given as string | URL) : given
    if (name in settings && !isDeepStrictEqual(settings[name], value)) {
      throw new ConfigError(
        `one site cannot have ${name} ${inspect(settings[name])} and ${inspect(value)}: ` +
          'give each registration its own prefix or its own scope',
      )
    }
    Object.assign(settings, { [name]: value })
  }
  return SETTING_NAMES.some((name) => options[name] !== undefined)
}
