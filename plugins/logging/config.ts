import {
  type ConfigWith,
  file,
  ifAnySet,
  type OptionRows,
  orNothing,
  type Surroundings,
  type Warnings,
} from '../../lib/options/index.js'
import type { MountOptions } from '../../lib/site/index.js'

export interface LoggingOptions extends MountOptions {
  /** One line for each request, in the combined format. */
  accessLogFile?: string
  /** Failures and their causes. */
  errorLogFile?: string
  /** Every byte of every connection to the server, passwords included. For debugging. */
  hexdumpFile?: string
}

const logFile = orNothing(file('log'))

export const section = 'Logs'

export const options = {
  access_log_file: {
    type: logFile,
    aliases: ['a'],
    help: 'One line for each request, in the combined format.',
  },
  error_log_file: {
    type: logFile,
    aliases: ['e'],
    help: 'Failures and their causes. Without it they go to standard error.',
  },
  hexdump_file: {
    type: logFile,
    help: 'All traffic in hex, passwords included. For debugging.',
  },
} as const satisfies OptionRows

export function pluginOptions(
  config: ConfigWith<typeof options>,
  surroundings: Surroundings,
): LoggingOptions | false {
  return (
    !surroundings.isDryRun &&
    ifAnySet({
      accessLogFile: config.access_log_file,
      errorLogFile: config.error_log_file,
      hexdumpFile: config.hexdump_file,
    })
  )
}

export function warnings(config: ConfigWith<typeof options>): Warnings {
  return [config.hexdump_file !== undefined && 'hexdump_file records passwords, and slows the server']
}
