import { existingFolder } from '../../lib/files/index.js'
import {
  type ConfigWith,
  list,
  type OptionRows,
  pathOf,
  patterns,
  type Warnings,
  yesNo,
} from '../../lib/options/index.js'
import { addEngine, type ProcessLimits } from '../../lib/scripts/index.js'
import type { Site, SiteOptions } from '../../lib/site/index.js'
import type { Pairs } from '../../lib/text/index.js'

export interface SsiOptions extends SiteOptions, ProcessLimits {
  /** Which files are expanded. Default: `'**.shtml$|**.shtm$'`. */
  patterns?: string | readonly string[]
  /** Lets pages run shell commands with `exec`. Default: false. */
  enableExec?: boolean
  /** Folders outside the root that includes may read. */
  includeDirs?: readonly string[]
  /** As for `static`. */
  mimeTypes?: Pairs
}

export const ENGINE = { name: 'ssi', kind: 'template', patterns: '**.shtml$|**.shtm$' } as const

export const runsFiles = true

export const section = 'Scripts'

export const options = {
  enable_ssi: {
    type: yesNo,
    default: 'yes',
    help: 'Expand server-side includes. Otherwise such pages get 403.',
  },
  ssi_pattern: {
    type: patterns,
    default: ENGINE.patterns,
    aliases: ['S'],
    help: 'Which files have server-side includes.',
  },
  enable_ssi_exec: { type: yesNo, default: 'no', help: 'Let those pages run shell commands.' },
  ssi_include_dirs: {
    type: list('FOLDER', (folder, base) => existingFolder(pathOf(folder, base))),
    help: 'Folders outside the root that includes may read.',
  },
} as const satisfies OptionRows

export function pluginOptions(
  config: ConfigWith<typeof options> & {
    cgi_timeout_ms: number
    num_threads: number
    extra_mime_types: Pairs | undefined
  },
): SsiOptions | false {
  return (
    config.enable_ssi && {
      timeoutMs: config.cgi_timeout_ms,
      maxProcesses: config.num_threads,
      patterns: config.ssi_pattern,
      enableExec: config.enable_ssi_exec,
      includeDirs: config.ssi_include_dirs,
      mimeTypes: config.extra_mime_types,
    }
  )
}

export function whenOff(site: Site, config: ConfigWith<typeof options>): void {
  addEngine(site, { ...ENGINE, patterns: config.ssi_pattern })
}

export function warnings(config: ConfigWith<typeof options>): Warnings {
  return [
    config.enable_ssi &&
      config.enable_ssi_exec &&
      'enable_ssi_exec: whoever can edit a page can run commands',
  ]
}
