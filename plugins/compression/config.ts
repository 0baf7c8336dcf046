import { type ConfigWith, type OptionRows, yesNo } from '../../lib/options/index.js'
import type { MountOptions } from '../../lib/site/index.js'

export const section = 'Files'

export const options = {
  enable_compression: {
    type: yesNo,
    default: 'no',
    help: 'Compress text with brotli or gzip, and with zstd where Node has it.',
  },
} as const satisfies OptionRows

export function pluginOptions(config: ConfigWith<typeof options>): MountOptions | false {
  return config.enable_compression && {}
}
