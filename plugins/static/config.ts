import { checkMediaType } from '../../lib/http/index.js'
import { type ConfigWith, type OptionRows, pairs, type Summary } from '../../lib/options/index.js'
import type { SiteOptions } from '../../lib/site/index.js'
import type { Pairs } from '../../lib/text/index.js'

export interface StaticOptions extends SiteOptions {
  /** Types by file ending, such as `{ '.md': 'text/plain' }`. The first match wins over the built-in table. */
  mimeTypes?: Pairs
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
} as const satisfies OptionRows

export function pluginOptions(config: ConfigWith<typeof options>): StaticOptions {
  return { mimeTypes: config.extra_mime_types }
}

export function summary(): Summary {
  return { allows: 'read files' }
}
