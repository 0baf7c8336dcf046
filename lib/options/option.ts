import type { ValueType } from './value-types.js'

export interface Option {
  type: ValueType<unknown, unknown>
  /** As a user would write it. */
  default?: string
  /** Names from other eras of Mongoose, and its one-letter flag. */
  aliases?: readonly string[]
  /** A repeat adds to the value instead of replacing it. */
  accumulates?: boolean
  /** It is about the whole server, so an entry of `sites` may not set it. */
  isServerWide?: boolean
  /** An entry of `sites` starts from the top level's value, as it does for the `enable_` switches. */
  isInherited?: boolean
  /** Although it is about files, the top level's value applies to every entry of `sites` too. */
  coversEntries?: boolean
  /** It keeps somebody out, so a line that names it with no value is a fault. Switches that are on by default count too. */
  isGuard?: boolean
  /** It is there for CivetWeb's files, and stays out of `--help` and the options page. */
  isUnlisted?: boolean
  help: string
}

export type OptionRows = Record<string, Option>

/** The checked values of some rows. One with a default always has a value. */
export type ValuesOf<Rows extends OptionRows> = {
  -readonly [Name in keyof Rows]:
    ReturnType<Rows[Name]['type']['read']> | (Rows[Name] extends { default: string } ? never : undefined)
}

export type Intersection<Union> = (Union extends unknown ? (member: Union) => void : never) extends (
  all: infer All,
) => void
  ? All
  : never
