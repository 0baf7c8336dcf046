import { type Option, OPTION_GROUPS } from './options.js'

type Groups = typeof OPTION_GROUPS
type Intersection<Union> = (Union extends unknown ? (member: Union) => void : never) extends (
  all: infer All,
) => void
  ? All
  : never
type Table = Intersection<Groups[keyof Groups]>

export type OptionName = keyof Table

type ValueOf<Name extends OptionName> = ReturnType<Table[Name]['type']['read']>
type InputOf<Name extends OptionName> = Table[Name]['type']['input'] | ValueOf<Name>
type AliasOf<Name extends OptionName> = Table[Name] extends {
  aliases: readonly (infer Alias extends string)[]
}
  ? Alias
  : never

/** Options as code may give them, under any of their names. */
export type ConfigInput = { [Name in OptionName as Name | AliasOf<Name>]?: InputOf<Name> }

/** Checked options under their main names, with defaults filled in and paths made absolute. */
export type Config = {
  [Name in OptionName]: ValueOf<Name> | (Table[Name] extends { default: string } ? never : undefined)
}

/** A symbol, so that it survives `{ ...config }` and stays out of JSON. */
export const CONFIG_FILE = Symbol('meerkat.configFile')

export function configFileOf(config: object): string | undefined {
  return (config as { [CONFIG_FILE]?: string })[CONFIG_FILE]
}

export const ORIGINS = Symbol('meerkat.origins')

interface Origin {
  place: string
  /** An earlier line of the same file that set the option too. */
  replaces?: string
}

/** Where each option that is not at its default was set. */
export function originsOf(config: Config): ReadonlyMap<OptionName, Origin> {
  return (config as Config & { [ORIGINS]: Map<OptionName, Origin> })[ORIGINS]
}

export const OPTIONS = Object.fromEntries(
  Object.values(OPTION_GROUPS).flatMap((group) => Object.entries<Option>(group)),
) as Record<OptionName, Option>

export const OPTION_NAMES = Object.keys(OPTIONS) as OptionName[]

/** One option as a reader found it. */
export interface Setting {
  name: string
  value: unknown
  /** Such as `site.conf:12`. Empty for a flag or code. */
  place: string
  /** The comments above and beside it in a conf file. */
  comment?: string
}

/** What one file, one command line or one object says. */
export interface Source {
  settings: Setting[]
  faults: string[]
  /** Relative paths start here. */
  base: string
  /** In JSON, YAML and code a repeated option is a mistake. Elsewhere the last one wins, as in Mongoose. */
  allowsRepeats: boolean
}
