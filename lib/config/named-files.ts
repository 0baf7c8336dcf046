import type { FileRole } from '../options/index.js'
import { type Config, OPTION_NAMES, type OptionName, OPTIONS } from './model.js'

interface NamedFile {
  option: OptionName
  role: FileRole
  path: string
}

/** The files that the options name, also those of a plugin that is off. */
export function filesOf(config: Partial<Config>, wanted?: FileRole): NamedFile[] {
  return OPTION_NAMES.flatMap((option) => {
    const [{ files }, value] = [OPTIONS[option].type, config[option]]
    if (!files || value === undefined || (wanted ?? files.role) !== files.role) return []
    return files.of(value).map((path) => ({ option, role: files.role, path }))
  })
}
