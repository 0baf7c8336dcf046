// CivetWeb's `cgi2_` to `cgi4_` options: further kinds of script, each with an interpreter and variables of its own.
import {
  checked,
  type List,
  LIST_SCHEMA,
  pairs,
  PAIRS_SCHEMA,
  patterns,
  type ValuesOf,
} from '../../lib/options/index.js'
import { checkVariable, parseArguments, parseInterpreters } from '../../lib/scripts/index.js'
import type { Pairs } from '../../lib/text/index.js'

/** The options that one kind of script has to itself. */
export interface ScriptGroup {
  /** Which files are scripts. Default: `'**.cgi$|**.pl$|**.php$'`. */
  patterns?: string | readonly string[]
  /** One program for all scripts, or programs by pattern. Default: the one in the script's `#!` line. */
  interpreter?: Pairs
  /** They go to `interpreter`, before the script. Text is split at blanks outside quotes. */
  interpreterArgs?: List
  /** More variables for every script. */
  environment?: Pairs
}

export const TYPES = {
  pattern: patterns,
  interpreter: checked<Pairs, [string, string][]>('PROGRAM', PAIRS_SCHEMA, parseInterpreters),
  interpreter_args: checked<List, string[]>('ARGUMENTS', LIST_SCHEMA, parseArguments),
  environment: pairs('NAME=VALUE', checkVariable),
}

const GROUPS = ['cgi2', 'cgi3', 'cgi4'] as const

type Rows = {
  [Part in keyof typeof TYPES as `${(typeof GROUPS)[number]}_${Part}`]: {
    type: (typeof TYPES)[Part]
    isUnlisted: true
    help: string
  }
}

export const GROUP_OPTIONS = Object.fromEntries(
  GROUPS.flatMap((group) =>
    Object.entries(TYPES).map(([part, type]) => [
      `${group}_${part}`,
      { type, isUnlisted: true, help: `As cgi_${part}, for a further kind of script.` },
    ]),
  ),
) as Rows

export function furtherGroupsOf(config: ValuesOf<Rows>): (ScriptGroup & { patterns: string[] })[] {
  return GROUPS.map((group) => ({
    patterns: config[`${group}_pattern`] ?? [],
    interpreter: config[`${group}_interpreter`],
    interpreterArgs: config[`${group}_interpreter_args`],
    environment: config[`${group}_environment`],
  })).filter((group) => group.patterns.length > 0)
}
