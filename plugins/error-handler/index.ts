import type { FastifyPluginAsync } from 'fastify'
import { ConfigError } from '../../lib/errors/index.js'
import { existingFolder } from '../../lib/files/index.js'
import { type HttpErrorHandler, replyOrDecline } from '../../lib/handlers/index.js'
import { prepareErrorReply, sendErrorPage } from '../../lib/http/index.js'
import { andThen, definePlugin } from '../../lib/site/index.js'
import { type ErrorHandlerOptions, PAGE_IN_ROOT } from './config.js'
import { findIn, findInRoot, sendOwnPages } from './own-pages.js'

export type { HttpError } from '../../lib/http/index.js'
export type { HttpErrorHandler }

export type { ErrorHandlerOptions }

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
    if (pages !== undefined) {
      const find = pages === PAGE_IN_ROOT ? findInRoot : findIn(site, existingFolder(pages))
      site.add('finish', 'error-pages', sendOwnPages(site, find), { skipsSubsites: true })
    }
    if (defaultPage) {
      site.add('finish', 'default-page', ({ reply }, error) => {
        sendErrorPage(reply, error)
        return 'answered'
      })
    }
  },
)

export default errorHandler
