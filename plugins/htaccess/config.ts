import { existsSync } from 'node:fs'
import {
  type ConfigWith,
  type OptionRows,
  type Summary,
  type Survey,
  yesNo,
} from '../../lib/options/index.js'
import type { MountOptions } from '../../lib/site/index.js'

export const section = 'Files'

export const options = {
  enable_htaccess: {
    type: yesNo,
    default: 'yes',
    help: 'Hide what the .htaccess files of an application deny. Nothing else in them is read.',
  },
} as const satisfies OptionRows

export function pluginOptions(config: ConfigWith<typeof options>): MountOptions | false {
  return config.enable_htaccess && {}
}

export async function inspect(
  config: ConfigWith<typeof options>,
  { files, find, warn }: Survey,
): Promise<void> {
  if (!config.enable_htaccess) return
  const { describeAccessFile } = await import('./survey.js')
  for (const entry of find('.htaccess')) describeAccessFile(files, entry).forEach(warn)
}

export function summary(config: ConfigWith<typeof options>): Summary {
  return { isIdle: !existsSync(`${config.document_root}/.htaccess`) }
}
