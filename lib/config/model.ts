import { ConfigError } from '../errors/index.js'
import {
  checked,
  CORE_OPTIONS,
  type CoreRows,
  type Feature,
  type Intersection,
  type Option,
  type ValuesOf,
} from '../options/index.js'
import { type OptionsOf, type PluginName, PLUGINS } from './plugins.js'

const MAX_SITES = 2000

/** Only their shape is checked here. What is in them needs the rest of the config. */
function siteEntries(raw: unknown): object[] {
  const isMap = (entry: unknown): entry is object =>
    typeof entry === 'object' && entry !== null && !Array.isArray(entry)
  if (!Array.isArray(raw) || !raw.every(isMap))
    throw new ConfigError(
      'expected a list of entries such as "- hosts: shop.example", which needs a YAML or JSON file',
    )
  if (raw.length > MAX_SITES) throw new ConfigError(`there may be ${MAX_SITES} of them`)
  return raw
}

const SITES: Option = {
  type: checked('LIST', { type: 'array', maxItems: MAX_SITES }, siteEntries),
  isServerWide: true,
  help: 'Further sites, each with hosts or a prefix, and options of its own. YAML and JSON only.',
}

type Table = CoreRows & Intersection<(typeof PLUGINS)[PluginName]['options']>
type SiteOptionName = {
  [Name in keyof Table]: Table[Name] extends { isServerWide: true } ? never : Name
}[keyof Table]

export type OptionName = keyof Table | 'sites'

type ValueOf<Name extends keyof Table> = ReturnType<Table[Name]['type']['read']>
type InputOf<Name extends keyof Table> = Table[Name]['type']['input'] | ValueOf<Name>
type AliasOf<Name extends keyof Table> = Table[Name] extends {
  aliases: readonly (infer Alias extends string)[]
}
  ? Alias
  : never

type Inputs<Names extends keyof Table> = { [Name in Names as Name | AliasOf<Name>]?: InputOf<Name> }

/** One entry of `sites`. In a loaded config it holds only what was given, checked and with absolute paths. */
export type SiteEntry = Inputs<SiteOptionName> & { hosts?: string | readonly string[]; prefix?: string }

/** Options as code may give them, under any of their names. */
export type ConfigInput = Inputs<keyof Table> & { sites?: readonly SiteEntry[] }

/** Checked options under their main names, with defaults filled in and paths made absolute. */
export type Config = ValuesOf<Table> & { sites?: SiteEntry[] }

/** This assignment has the compiler check each `config.ts` against the config and against its plugin's options. */
export const FEATURES: { [Name in PluginName]: Feature<Config, OptionsOf<Name>> } = PLUGINS

/** A symbol, so that it survives `{ ...config }` and stays out of JSON. */
export const CONFIG_FILE = Symbol('meerkat.configFile')

export function configFileOf(config: object): string | undefined {
  return (config as { [CONFIG_FILE]?: string })[CONFIG_FILE]
}

export const NOTICES = Symbol('meerkat.notices')

export function noticesOf(config: Config): string[] {
  return (config as Config & { [NOTICES]?: string[] })[NOTICES] ?? []
}

export const ORIGINS = Symbol('meerkat.origins')

interface Origin {
  location: string
  /** An earlier line of the same file that set the option too. */
  replaces?: string
}

/** Where each option that is not at its default was set. */
export function originsOf(config: Config): ReadonlyMap<OptionName, Origin> {
  return (config as Config & { [ORIGINS]: Map<OptionName, Origin> })[ORIGINS]
}

const GROUPS = [
  ...Object.entries(CORE_OPTIONS),
  ['Sites', { sites: SITES }] as const,
  ...Object.values(PLUGINS).map(({ section, options }) => [section, options] as const),
]

/** Every option, once. The readers, `--help`, the schema and the options page all come from here. */
export const SECTIONS = [...new Set(GROUPS.map(([title]) => title))].map(
  (title): [string, [string, Option][]] => [
    title,
    GROUPS.flatMap(([section, rows]) => (section === title ? Object.entries<Option>(rows) : [])),
  ],
)

export const OPTIONS = Object.fromEntries(SECTIONS.flatMap(([, rows]) => rows)) as Record<OptionName, Option>

export const OPTION_NAMES = Object.keys(OPTIONS) as OptionName[]

/** One option as a reader found it. */
export interface Setting {
  name: string
  value: unknown
  /** Such as `site.conf:12`. Empty for a flag or code. */
  location: string
  /** The comments above and beside it in a conf file. */
  comment?: string
}

/** What one file, one command line or one object says. */
export interface Source {
  settings: Setting[]
  faults: string[]
  /** What was skipped or changed, and does no harm. */
  notices?: string[]
  /** Further files that it was read from. */
  files?: string[]
  /** Relative paths start here. */
  base: string
  /** In JSON, YAML and code a repeated option is a mistake. Elsewhere the last one wins, as in Mongoose. */
  allowsRepeats: boolean
  /** The settings already hold the values of this preset. */
  appliedPreset?: string
}

/** For each option, the setting that wins. */
export type Chosen = Map<OptionName, Setting & { base: string; replaces?: string }>
