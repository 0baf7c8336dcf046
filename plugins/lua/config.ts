import { existingFolder } from '../../lib/files/index.js'
import {
  byteSize,
  type ConfigWith,
  file,
  type OptionRows,
  orNothing,
  path,
  patterns,
  type Summary,
  type Warnings,
  wholeNumber,
  yesNo,
} from '../../lib/options/index.js'
import { addEngine } from '../../lib/scripts/index.js'
import type { Site, SiteOptions } from '../../lib/site/index.js'
import type { Pairs } from '../../lib/text/index.js'

export interface LuaOptions extends SiteOptions {
  /** The files that are Lua pages. Default: `'**.lp$'`. */
  patterns?: string | readonly string[]
  /** The files that are Lua scripts: all code, without tags. Default: none. */
  scriptPatterns?: string | readonly string[]
  /** Lua code that runs before each page and script. The file is read at the start, and is a secret. */
  preloadFile?: string | URL
  /** `<% %>` and `<%= %>` are tags too, as in CivetWeb. Default: false, and they are text. */
  percentTags?: boolean
  /** The folder for all SQLite databases. Default: each lies beside the page that opens it. */
  databaseDir?: string | URL
  /** More types for `mg.get_mime_type` and `mg.send_file`, by file ending. */
  mimeTypes?: Pairs
  /** What `mg.get_option` gives, by name. `authentication_domain` is also `mg.auth_domain`. Default: nothing. */
  shownOptions?: Pairs
  /** How long a page may run, and how long it may wait for a thread. Default: 10000. */
  timeoutMs?: number
  /** Bytes of memory for the Lua of one page. Its SQLite gets as many again. Default: 64 MiB. */
  maxMemory?: number
  /** Bytes that one page may write. Default: 16 MiB. */
  maxOutputSize?: number
  /** Bytes in the body of a request for a page. Default: 1 MiB. */
  maxBodySize?: number
  /** How many pages run at once. Default: 4. */
  threads?: number
  /** How many more may wait. Any further request gets 503. Default: 256. */
  maxWaiting?: number
}

export const PAGE_ENGINE = { name: 'lua', patterns: '**.lp$' } as const
export const SCRIPT_ENGINE = { name: 'lua', kind: 'program' } as const

export const runsFiles = true

export const section = 'Lua'

export const options = {
  enable_lua: { type: yesNo, default: 'no', help: 'Run Lua server pages (.lp). Otherwise they get 403.' },
  lua_server_page_pattern: {
    type: patterns,
    default: PAGE_ENGINE.patterns,
    isUnlisted: true,
    help: 'Which files are Lua server pages.',
  },
  lua_script_pattern: {
    type: patterns,
    isUnlisted: true,
    help: 'Which files are Lua scripts, such as **.lua$. Unless set, none.',
  },
  lua_preload_file: {
    type: orNothing(file('other')),
    isUnlisted: true,
    help: 'Lua code that runs before each page and script.',
  },
  lua_percent_tags: { type: yesNo, isUnlisted: true, help: '<% %> and <%= %> are tags too.' },
  lua_database_dir: {
    type: orNothing(path('FOLDER', existingFolder)),
    help: 'Where pages keep their SQLite databases. Unless set, beside the page.',
  },
  lua_timeout_ms: { type: wholeNumber('MS', 1), default: '10000', help: 'How long a page may run.' },
  lua_max_memory: { type: byteSize, default: '64m', help: 'Memory for the Lua state of one page.' },
  lua_max_body_size: {
    type: byteSize,
    default: '1m',
    help: 'The largest request body for a page. It is held in memory.',
  },
  lua_threads: {
    type: wholeNumber('COUNT', 1, 256),
    default: '4',
    help: 'How many pages run at once. More wait their turn.',
  },
} as const satisfies OptionRows

type Config = ConfigWith<typeof options> & {
  enable_directory_listing: boolean
  extra_mime_types: Pairs | undefined
}

/** By CivetWeb's names. A page may show them to its client, so none holds a disk path or a secret. */
function shownOptions(config: Config): Record<string, string> {
  const shown = {
    document_root: '/',
    authentication_domain: config.auth_domain,
    index_files: config.index_files.join(','),
    enable_directory_listing: config.enable_directory_listing ? 'yes' : 'no',
    lua_server_page_pattern: config.lua_server_page_pattern.join('|'),
    lua_script_pattern: config.lua_script_pattern?.join('|') ?? '',
  }
  return Object.fromEntries(Object.entries(shown).filter(([, value]) => value !== ''))
}

export function pluginOptions(config: Config): LuaOptions | false {
  return (
    config.enable_lua && {
      patterns: config.lua_server_page_pattern,
      scriptPatterns: config.lua_script_pattern,
      preloadFile: config.lua_preload_file,
      percentTags: config.lua_percent_tags,
      databaseDir: config.lua_database_dir,
      mimeTypes: config.extra_mime_types,
      shownOptions: shownOptions(config),
      timeoutMs: config.lua_timeout_ms,
      maxMemory: config.lua_max_memory,
      maxBodySize: config.lua_max_body_size,
      threads: config.lua_threads,
    }
  )
}

export function whenOff(site: Site, config: ConfigWith<typeof options>): void {
  addEngine(site, { ...PAGE_ENGINE, patterns: config.lua_server_page_pattern })
  if (config.lua_script_pattern) addEngine(site, { ...SCRIPT_ENGINE, patterns: config.lua_script_pattern })
}

export function warnings({ lua_script_pattern: patterns, enable_lua: isOn }: Config): Warnings {
  return [patterns && !isOn && 'Lua pages and scripts get 403 until you set enable_lua yes']
}

export function summary(): Summary {
  return { allows: 'run scripts' }
}
