import { accessSync, constants, statSync } from 'node:fs'
import { delimiter, resolve } from 'node:path'
import { ConfigError } from '../../lib/errors/index.js'
import {
  checked,
  type Circumstances,
  type ConfigWith,
  type OptionRows,
  pairs,
  PAIRS_SCHEMA,
  patterns,
  type Summary,
  type Warnings,
  wholeNumber,
  yesNo,
} from '../../lib/options/index.js'
import { compilePattern } from '../../lib/patterns/index.js'
import { addEngine, DEFAULT_LIMITS, type ProcessLimits } from '../../lib/scripts/index.js'
import type { Site, SiteOptions } from '../../lib/site/index.js'
import { type Pairs, toPairs } from '../../lib/text/index.js'

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK)
    return statSync(path).isFile()
  } catch {
    return false
  }
}

/** A bare name is looked up in PATH. A path starts at `base`. */
function findProgram(name: string, base: string): string {
  const folders = /[/\\]/.test(name) ? [base] : (process.env.PATH ?? '').split(delimiter).filter(Boolean)
  const endings = process.platform === 'win32' ? ['', '.exe'] : ['']
  const found = folders
    .flatMap((folder) => endings.map((ending) => resolve(folder, name + ending)))
    .find(isProgram)
  if (found === undefined)
    throw new ConfigError(
      `there is no program "${name}"${name.includes(' ') ? '; it takes no arguments' : ''}`,
    )
  return found
}

/** One program for all scripts, or programs by pattern. Gives patterns with absolute paths. */
export function parseInterpreters(given: unknown, base: string): [pattern: string, program: string][] {
  if (given === '') return []
  const pairs =
    typeof given === 'string' && !given.includes('=') ? [['**', given.trim()] as const] : toPairs(given)
  return pairs.map(([pattern, program]) => [compilePattern(pattern).source, findProgram(program, base)])
}

export function checkVariable(name: string, value: string): string {
  if (!/^[^=\0\s]+$/.test(name) || value.includes('\0'))
    throw new ConfigError(`${JSON.stringify(name)} cannot be an environment variable`)
  return value
}

export interface CgiOptions extends SiteOptions, ProcessLimits {
  /** Which files are scripts. Default: `'**.cgi$|**.pl$|**.php$'`. */
  patterns?: string | readonly string[]
  /** One program for all scripts, or programs by pattern. Default: the one in the script's `#!` line. */
  interpreter?: Pairs
  /** More variables for every script. */
  environment?: Pairs
  /** In bytes. Default: 1 GiB. */
  maxBodySize?: number
}

export const ENGINE = { name: 'cgi', kind: 'program', patterns: '**.cgi$|**.pl$|**.php$' } as const

export const runsFiles = true

export const section = 'Scripts'

export const options = {
  enable_cgi: { type: yesNo, default: 'yes', help: 'Run CGI scripts. Otherwise they get 403.' },
  cgi_pattern: {
    type: patterns,
    default: ENGINE.patterns,
    aliases: ['C'],
    help: 'Which files are CGI scripts.',
  },
  cgi_interpreter: {
    type: checked<Pairs, [string, string][]>('PROGRAM', PAIRS_SCHEMA, parseInterpreters),
    aliases: ['I'],
    help: "The program that runs all scripts, or PATTERN=PROGRAM pairs. Unless set, the script's #! line decides.",
  },
  cgi_environment: {
    type: pairs('NAME=VALUE', checkVariable),
    aliases: ['E'],
    help: 'More variables for scripts.',
  },
  cgi_timeout_ms: {
    type: wholeNumber('MS', 1),
    default: String(DEFAULT_LIMITS.timeoutMs),
    help: 'How long a script may be silent before it is stopped.',
  },
  num_threads: {
    type: wholeNumber('COUNT', 1, 10_000),
    default: String(DEFAULT_LIMITS.maxProcesses),
    aliases: ['t'],
    help: 'How many scripts run at once. More wait their turn.',
  },
} as const satisfies OptionRows

export function pluginOptions(config: ConfigWith<typeof options>): CgiOptions | false {
  return (
    config.enable_cgi && {
      timeoutMs: config.cgi_timeout_ms,
      maxProcesses: config.num_threads,
      patterns: config.cgi_pattern,
      interpreter: config.cgi_interpreter,
      environment: config.cgi_environment,
      maxBodySize: config.max_body_size,
    }
  )
}

export function whenOff(site: Site, config: ConfigWith<typeof options>): void {
  addEngine(site, { ...ENGINE, patterns: config.cgi_pattern })
}

/** Mongoose's defaults suit only a folder whose every file is trusted. */
export function startWarnings(config: ConfigWith<typeof options>, { isSet }: Circumstances): Warnings {
  const isOpen = config.listening_ports.some(({ host }) => host === '0.0.0.0' || host === '::')
  const isMeant = [
    'enable_cgi',
    'cgi_pattern',
    'cgi_interpreter',
    'access_control_list',
    'auth',
    'global_auth_file',
    'basic_auth_file',
  ].some(isSet)
  return [
    isOpen &&
      !isMeant &&
      'the scripts in this folder run for anyone on any network interface: --site, --share or -enable_cgi no turns them off',
  ]
}

export function summary(): Summary {
  return { allows: 'run scripts' }
}
