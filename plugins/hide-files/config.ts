import {
  type ConfigWith,
  type OptionRows,
  patterns,
  unlessEmpty,
  type Warnings,
} from '../../lib/options/index.js'
import { compilePattern } from '../../lib/patterns/index.js'
import type { MountOptions } from '../../lib/site/index.js'

export interface HideFilesOptions extends MountOptions {
  /** Mongoose patterns, or globs that start with `glob:`. */
  patterns: string | readonly string[]
}

export const section = 'Files'

export const options = {
  hide_files_patterns: {
    type: patterns,
    aliases: ['x'],
    coversEntries: true,
    isGuard: true,
    help: 'Files and folders that get 404 and appear in no listing.',
  },
} as const satisfies OptionRows

export function pluginOptions(config: ConfigWith<typeof options>): HideFilesOptions | false {
  const hidden = unlessEmpty(config.hide_files_patterns)
  return hidden !== undefined && { patterns: hidden }
}

export function warnings(config: ConfigWith<typeof options>): Warnings {
  return (config.hide_files_patterns ?? [])
    .filter(
      (source) => !source.startsWith('glob:') && compilePattern(source).test(`${config.document_root}/`),
    )
    .map((source) => `hide_files_patterns ${source} matches the root's own path on disk`)
}
