import {
  type ConfigWith,
  file,
  ifAnySet,
  oneOf,
  type OptionRows,
  orNothing,
  pathOf,
  type Surroundings,
  type Warnings,
  yesNo,
} from '../../lib/options/index.js'
import type { MountOptions } from '../../lib/site/index.js'

export interface LoggingOptions extends MountOptions {
  /** One line for each request. For this and the other files, `'-'` is standard output. */
  accessLogFile?: string
  /** Default: `'combined'`. */
  accessLogFormat?: 'combined' | 'json' | 'short'
  /** Also prints a short line for each request to standard output. */
  showRequests?: boolean
  /** Failures and their causes. */
  errorLogFile?: string
  /** Every byte of every connection to the server, passwords included. For debugging. */
  hexdumpFile?: string
}

export const STANDARD_OUTPUT = '-'

const logFile = orNothing<string | URL, string>({
  ...file('log'),
  read: (raw, base) => (raw === STANDARD_OUTPUT ? raw : pathOf(raw, base)),
  files: { role: 'log', of: (path) => (path === STANDARD_OUTPUT ? [] : [path]) },
})

export const section = 'Logs'

export const options = {
  access_log_file: {
    type: logFile,
    aliases: ['a'],
    help: 'One line for each request. As the name of any log, - is standard output.',
  },
  access_log_format: {
    type: oneOf('combined', 'json', 'short'),
    default: 'combined',
    help: "Apache's combined format, a JSON object on each line, or a short line for people.",
  },
  show_requests: {
    type: yesNo,
    default: 'no',
    isServerWide: true,
    help: 'Print a short line for each request. The command does so on a terminal, unless it has -q.',
  },
  error_log_file: {
    type: logFile,
    aliases: ['e'],
    help: 'Failures and their causes. Without it they go to standard error.',
  },
  hexdump_file: {
    type: logFile,
    isServerWide: true,
    help: 'All traffic in hex, passwords included. For debugging.',
  },
} as const satisfies OptionRows

export function pluginOptions(
  config: ConfigWith<typeof options>,
  surroundings: Surroundings,
): LoggingOptions | false {
  const given = ifAnySet({
    accessLogFile: config.access_log_file,
    errorLogFile: config.error_log_file,
    hexdumpFile: config.hexdump_file,
    showRequests: config.show_requests || undefined,
  })
  return !surroundings.isDryRun && given && { ...given, accessLogFormat: config.access_log_format }
}

export function startWarnings(config: ConfigWith<typeof options>): Warnings {
  return [
    config.hexdump_file !== undefined &&
      config.enable_http2 &&
      'hexdump_file does not record connections that use HTTP/2',
  ]
}

export function warnings(config: ConfigWith<typeof options>): Warnings {
  return [config.hexdump_file !== undefined && 'hexdump_file records passwords, and slows the server']
}
