import type { FileRole } from '../options/index.js'
import { type Config, configFileOf, OPTION_NAMES, type OptionName, OPTIONS } from './model.js'

interface NamedFile {
  option: OptionName
  role: FileRole
  path: string
}

const FORMER_SECRETS = Symbol('meerkat.formerSecrets')

/** The files that the options name, also those of a plugin that is off. */
export function filesOf(config: Partial<Config>, wanted?: FileRole): NamedFile[] {
  return OPTION_NAMES.flatMap((option) => {
    const [{ files }, value] = [OPTIONS[option].type, config[option]]
    if (!files || value === undefined || (wanted ?? files.role) !== files.role) return []
    return files.of(value).map((path) => ({ option, role: files.role, path }))
  })
}

/** A log or password file that a reload no longer names is still on the disk. */
export function keepSecrets(config: Config, files: readonly string[]): Config {
  return Object.assign(config, { [FORMER_SECRETS]: files })
}

export function secretFilesOf(config: Config & { [FORMER_SECRETS]?: string[] }): string[] {
  return [
    ...new Set(
      [
        configFileOf(config) ?? [],
        filesOf(config).map(({ path }) => path),
        config[FORMER_SECRETS] ?? [],
      ].flat(),
    ),
  ]
}
