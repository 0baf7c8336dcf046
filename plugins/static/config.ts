import { checkMediaType } from '../../lib/http/index.js'
import {
  type ConfigWith,
  type OptionRows,
  pairs,
  type Summary,
  type Warnings,
  yesNo,
} from '../../lib/options/index.js'
import type { SiteOptions } from '../../lib/site/index.js'
import type { Pairs } from '../../lib/text/index.js'

export interface StaticOptions extends SiteOptions {
  /** Types by file ending, such as `{ '.md': 'text/plain' }`. The first match wins over the built-in table. */
  mimeTypes?: Pairs
  /** ETags that agree between copies of the files on several machines. Default: false. */
  portableEtags?: boolean
}

function mediaType(ending: string, type: string): string {
  checkMediaType(ending, type)
  return type
}

export const section = 'Files'

export const options = {
  extra_mime_types: {
    type: pairs('.EXT=TYPE', mediaType),
    aliases: ['m'],
    help: 'Content types by file ending, ahead of the built-in table.',
  },
  portable_etags: {
    type: yesNo,
    default: 'no',
    help: 'ETags that agree between copies of the files on several machines.',
  },
} as const satisfies OptionRows

export function pluginOptions(config: ConfigWith<typeof options>): StaticOptions {
  return { mimeTypes: config.extra_mime_types, portableEtags: config.portable_etags }
}

export function warnings(
  config: ConfigWith<typeof options> & { dav_auth_file: string | undefined },
): Warnings {
  return [
    config.portable_etags &&
      config.dav_auth_file !== undefined &&
      'portable_etags has no effect on a share that can be written',
  ]
}

export function summary(): Summary {
  return { allows: 'read files' }
}
