// What a plugin's `config.ts` exports, and what it is given.
import type { DigestOptions } from '../auth/index.js'
import type { FileEntry, FileStore } from '../files/index.js'
import type { Site } from '../site/index.js'
import type { StateStore } from '../state/index.js'
import type { CoreRows } from './core-options.js'
import type { OptionRows, ValuesOf } from './option.js'

/** The values that a feature may count on: its own and the core's. It names any other that it reads. */
export type ConfigWith<Rows extends OptionRows> = ValuesOf<Rows> & ValuesOf<CoreRows>

export interface Surroundings {
  /** For state that worker processes or machines share. */
  store?: StateStore
  /** Nothing may be written. */
  isDryRun: boolean
  /** The exports of a module of the user's. It gives nothing where modules are not loaded, as for `explain`. */
  moduleAt: (path: string) => Partial<Record<string, unknown>> | undefined
}

export interface Circumstances {
  /** A port without TLS is open to other machines. */
  isPlainOutward: boolean
  isSet: (option: string) => boolean
}

/** What `meerkat check` offers for a look at the disk. */
export interface Survey {
  files: FileStore
  /** The site's files of one name, which must start with a dot. */
  find: (name: string) => FileEntry[]
  warn: (warning: string) => void
  /** Warns unless the user that the server runs as may do this. */
  need: (verb: 'enter' | 'read' | 'write', path: string, otherwise: string) => void
}

/** Each is a message, or anything else for none. */
export type Warnings = (string | false | undefined)[]

/** A feature's part in the start message. */
export interface Summary {
  /** The plugin is loaded, but so far has nothing to do. */
  isIdle?: boolean
  /** Follows "Anyone", such as "who logs in". */
  onlyThose?: string | false
  /** Follows "can", such as "list folders". */
  allows?: string | false
  /** Whole sentences, in place of the one that `onlyThose` and `allows` would make. */
  access?: string[]
  /** A line of its own. */
  rows?: [label: string, text: string][]
}

export interface Feature<Config, PluginOptions> {
  /** The heading of its rows in `--help` and on the options page. */
  section: string
  options: OptionRows
  /** False leaves the plugin off, and unloaded. */
  pluginOptions: (config: Config, surroundings: Surroundings) => PluginOptions | false
  /** It runs files as scripts, so `plain_files` leaves it off. */
  runsFiles?: boolean
  whenOff?: (site: Site, config: Config) => void
  /** Asked only if the plugin is on. */
  summary?: (config: Config) => Summary
  /** For `check`. */
  warnings?: (config: Config, circumstances: Circumstances) => Warnings
  /** For the start too. */
  startWarnings?: (config: Config, circumstances: Circumstances) => Warnings
  inspect?: (config: Config, survey: Survey) => void | Promise<void>
}

export function ifAnySet<Options extends object>(options: Options): Options | false {
  return Object.values(options).some((value) => value !== undefined) && options
}

export function unlessEmpty<Item>(items: Item[] | undefined): Item[] | undefined {
  return items?.length === 0 ? undefined : items
}

export function digestOptions(config: ValuesOf<CoreRows>, { store }: Surroundings): DigestOptions {
  return {
    realm: config.auth_domain,
    schemes: config.auth_schemes,
    maxFailures: config.max_login_failures,
    store,
  }
}
