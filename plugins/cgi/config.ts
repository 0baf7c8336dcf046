import { opendirSync } from 'node:fs'
import {
  type Circumstances,
  type ConfigWith,
  type OptionRows,
  type Summary,
  type Warnings,
  wholeNumber,
  yesNo,
} from '../../lib/options/index.js'
import { addEngine, DEFAULT_LIMITS, type ProcessLimits } from '../../lib/scripts/index.js'
import type { Site, SiteOptions } from '../../lib/site/index.js'
import { furtherGroupsOf, GROUP_OPTIONS, type ScriptGroup, TYPES } from './groups.js'

export interface CgiOptions extends SiteOptions, ProcessLimits, ScriptGroup {
  /** @internal */
  furtherGroups?: readonly ScriptGroup[]
  /** In bytes. Default: 1 GiB. */
  maxBodySize?: number
}

export const ENGINE = { name: 'cgi', kind: 'program', patterns: '**.cgi$|**.pl$|**.php$' } as const

export const runsFiles = true

export const section = 'Scripts'

export const options = {
  enable_cgi: { type: yesNo, default: 'yes', help: 'Run CGI scripts. Otherwise they get 403.' },
  cgi_pattern: {
    type: TYPES.pattern,
    default: ENGINE.patterns,
    aliases: ['C'],
    help: 'Which files are CGI scripts.',
  },
  cgi_interpreter: {
    type: TYPES.interpreter,
    aliases: ['I'],
    help: "The program that runs all scripts, or PATTERN=PROGRAM pairs. Unless set, the script's #! line decides.",
  },
  cgi_interpreter_args: {
    type: TYPES.interpreter_args,
    help: 'Arguments for cgi_interpreter, and for the PHP pool.',
  },
  cgi_environment: {
    type: TYPES.environment,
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
  ...GROUP_OPTIONS,
} as const satisfies OptionRows

type Config = ConfigWith<typeof options> & { fastcgi: [string, string][] | undefined }

export function pluginOptions(config: Config): CgiOptions | false {
  return (
    config.enable_cgi && {
      timeoutMs: config.cgi_timeout_ms,
      maxProcesses: config.num_threads,
      patterns: config.cgi_pattern,
      interpreter: config.cgi_interpreter,
      interpreterArgs: config.cgi_interpreter_args,
      environment: config.cgi_environment,
      furtherGroups: furtherGroupsOf(config),
      maxBodySize: config.max_body_size,
    }
  )
}

export function whenOff(site: Site, config: Config): void {
  addEngine(site, {
    ...ENGINE,
    patterns: [config.cgi_pattern, ...furtherGroupsOf(config).map((group) => group.patterns)].flat(),
  })
}

/** Mongoose's defaults suit only a folder whose every file is trusted. */
export function startWarnings(config: Config, { isSet }: Circumstances): Warnings {
  const isOpen = config.listening_ports.some(({ host }) => host === '0.0.0.0' || host === '::')
  const isMeant = [
    'enable_cgi',
    'cgi_pattern',
    'cgi_interpreter',
    'fastcgi',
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

export function warnings(config: Config): Warnings {
  const isIdle = !config.cgi_interpreter?.length && !config.fastcgi?.some(([, address]) => address === 'php')
  return [
    isIdle &&
      Boolean(config.cgi_interpreter_args?.length) &&
      'cgi_interpreter_args has no effect without cgi_interpreter or the PHP pool',
  ]
}

/** A hint is not worth a slow start, so only the first names are looked at. */
function hasPhpFiles(folder: string): boolean {
  let listing
  try {
    listing = opendirSync(folder)
    for (let count = 0, item = listing.readSync(); item && count < 1000; count++, item = listing.readSync())
      if (item.name.endsWith('.php')) return true
  } catch {
    // The folder need not be listable.
  } finally {
    listing?.closeSync()
  }
  return false
}

export function summary(config: Config): Summary {
  const isSlow = process.platform !== 'win32' && !config.fastcgi?.length && hasPhpFiles(config.document_root)
  return {
    allows: 'run scripts',
    rows: isSlow
      ? [['Hint', 'Each PHP page starts a new php-cgi. --php keeps them running, which is far quicker.']]
      : [],
  }
}
