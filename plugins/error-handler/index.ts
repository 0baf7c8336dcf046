import type { FastifyPluginAsync } from 'fastify'
import { definePlugin } from '../../lib/site/define-plugin.js'
import { prepareErrorReply, sendErrorPage } from '../../lib/site/error-page.js'
import { ConfigError } from '../../lib/site/errors.js'
import type { HttpErrorHandler } from '../../lib/site/handler-types.js'
import { andThen } from '../../lib/site/run-steps.js'
import { existingFolder, type MountOptions } from '../../lib/site/settings.js'
import { replyOrDecline } from '../../lib/site/user-code.js'
import { sendOwnPages } from './own-pages.js'

export type { HttpError } from '../../lib/site/errors.js'
export type { HttpErrorHandler }

export interface ErrorHandlerOptions extends MountOptions {
  /** Runs before any error of ours is sent, and replies or declines. */
  handler?: HttpErrorHandler
  /** A folder with `error404.html`, `error4xx.html` or `error.html`. */
  pages?: string
  /** Answers what is left with a small page, or JSON. False leaves that to the host. Default: true. */
  defaultPage?: boolean
}

const errorHandler: FastifyPluginAsync<ErrorHandlerOptions> = definePlugin<ErrorHandlerOptions>(
  'error-handler',
  ['handler', 'pages', 'defaultPage'],
  (site, { handler, pages, defaultPage = true }) => {
    if (handler !== undefined) {
      if (typeof handler !== 'function')
        throw new ConfigError('handler must be a function (error, request, reply)')
      site.add('finish', 'error-hook', ({ request, reply }, error) => {
        prepareErrorReply(reply, error)
        return andThen(
          replyOrDecline(reply, () => handler(error, request, reply)),
          (verdict) => {
            if (!verdict) for (const name of Object.keys(error.headers ?? {})) reply.removeHeader(name)
            return verdict
          },
        )
      })
    }
    if (pages !== undefined) site.add('finish', 'error-pages', sendOwnPages(site, existingFolder(pages)))
    if (defaultPage) {
      site.add('finish', 'default-page', ({ reply }, error) => {
        sendErrorPage(reply, error)
        return 'answered'
      })
    }
  },
)

export default errorHandler
