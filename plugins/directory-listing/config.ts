import { type ConfigWith, type OptionRows, type Summary, yesNo } from '../../lib/options/index.js'
import type { SiteOptions } from '../../lib/site/index.js'

export const section = 'Files'

export const options = {
  enable_directory_listing: {
    type: yesNo,
    default: 'yes',
    aliases: ['d'],
    help: 'List folders that have no index file. Otherwise they get 403.',
  },
} as const satisfies OptionRows

export function pluginOptions(config: ConfigWith<typeof options>): SiteOptions | false {
  return config.enable_directory_listing && {}
}

export function summary(): Summary {
  return { allows: 'list folders' }
}
