import { existsSync } from 'node:fs'
import { existingFolder } from '../../lib/files/index.js'
import type { HttpErrorHandler } from '../../lib/handlers/index.js'
import {
  checked,
  type ConfigWith,
  existingModule,
  file,
  ifAnySet,
  type OptionRows,
  orNothing,
  pathOf,
  type Summary,
  type Surroundings,
} from '../../lib/options/index.js'
import type { MountOptions } from '../../lib/site/index.js'

export interface ErrorHandlerOptions extends MountOptions {
  /** Runs before any error of ours is sent, and replies or declines. */
  handler?: HttpErrorHandler
  /** A folder with `error404.html`, `404.html`, `error4xx.html` or `error.html`. Or `'404.html'`, for that page of the root. */
  pages?: string
  /** Answers what is left with a small page, or JSON. False leaves that to the host. Default: true. */
  defaultPage?: boolean
}

/** Site generators write it. */
export const PAGE_IN_ROOT = '404.html'

export const section = 'Your own code'

export const options = {
  error_handler: {
    type: orNothing(file(['default'], existingModule)),
    help: 'A module that may answer in place of any error.',
  },
  error_pages: {
    type: orNothing(
      checked<string | URL, string>('FOLDER|404.html', { type: 'string' }, (raw, base) =>
        raw === PAGE_IN_ROOT ? raw : existingFolder(pathOf(raw, base)),
      ),
    ),
    help: 'A folder with error404.html, 404.html, error4xx.html or error.html. The name 404.html alone means that page of the root.',
  },
} as const satisfies OptionRows

export function pluginOptions(
  config: ConfigWith<typeof options>,
  surroundings: Surroundings,
): ErrorHandlerOptions | false {
  const module = config.error_handler === undefined ? undefined : surroundings.moduleAt(config.error_handler)
  const given = ifAnySet({
    handler: module?.default as HttpErrorHandler | undefined,
    pages: config.error_pages,
  })
  return given && { ...given, defaultPage: false }
}

export function summary(config: ConfigWith<typeof options>): Summary {
  const lacksPage =
    config.error_pages === PAGE_IN_ROOT && !existsSync(`${config.document_root}/${PAGE_IN_ROOT}`)
  return { isIdle: lacksPage && config.error_handler === undefined }
}
