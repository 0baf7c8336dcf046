import { type ConfigWith, type OptionRows, type Summary, yesNo } from '../../lib/options/index.js'
import type { SiteOptions } from '../../lib/site/index.js'

export const section = 'Files'

export const options = {
  enable_archives: {
    type: yesNo,
    default: 'no',
    help: 'Send a folder as a zip, at FOLDER/?download=zip.',
  },
} as const satisfies OptionRows

export function pluginOptions(config: ConfigWith<typeof options>): SiteOptions | false {
  return config.enable_archives && {}
}

export function summary(): Summary {
  return { allows: 'download folders' }
}
