import { existingFolder } from '../../lib/files/index.js'
import type { HttpErrorHandler } from '../../lib/handlers/index.js'
import {
  type ConfigWith,
  existingModule,
  file,
  ifAnySet,
  type OptionRows,
  orNothing,
  path,
  type Surroundings,
} from '../../lib/options/index.js'
import type { MountOptions } from '../../lib/site/index.js'

export interface ErrorHandlerOptions extends MountOptions {
  /** Runs before any error of ours is sent, and replies or declines. */
  handler?: HttpErrorHandler
  /** A folder with `error404.html`, `error4xx.html` or `error.html`. */
  pages?: string
  /** Answers what is left with a small page, or JSON. False leaves that to the host. Default: true. */
  defaultPage?: boolean
}

export const section = 'Your own code'

export const options = {
  error_handler: {
    type: orNothing(file(['default'], existingModule)),
    help: 'A module that may answer in place of any error.',
  },
  error_pages: {
    type: orNothing(path('FOLDER', existingFolder)),
    help: 'A folder with error404.html, error4xx.html or error.html.',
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
