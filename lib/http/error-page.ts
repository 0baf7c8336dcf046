import { STATUS_CODES } from 'node:http'
import type { FastifyReply } from 'fastify'
import { keepHeadApart } from '../platform/index.js'
import { hasHighBytes } from '../text/index.js'
import errorStyle from './browser/error.css.js'
import type { HttpError } from './errors.js'
import { addContentSecurityPolicy, addVary } from './headers.js'
import { BASE_STYLE, escapeHtml, inlineSource, prefersJson, qualityOf } from './html.js'
import { outerPrefixOf } from './outer-app.js'
import { encodePath } from './url-path.js'

const STYLE = BASE_STYLE + errorStyle
const POLICY = `default-src 'none'; style-src ${inlineSource(STYLE)}`
// These describe the file that was about to be sent.
const STALE_HEADERS = [
  'content-type',
  'content-disposition',
  'content-encoding',
  'content-length',
  'content-range',
  'etag',
  'last-modified',
  'accept-ranges',
]

/** Gives the reply the status and headers of the error, in place of those of what was about to be sent. */
export function prepareErrorReply(
  reply: FastifyReply,
  { statusCode, headers = {} }: HttpError,
): FastifyReply {
  for (const name of [...STALE_HEADERS, ...Object.keys(headers)]) reply.removeHeader(name)
  if (reply.request.raw.httpVersionMajor < 2) reply.raw.statusMessage = ''
  if (hasHighBytes(headers)) keepHeadApart(reply)
  return reply.code(statusCode).headers(headers)
}

/** The default answer to an error: a small page for browsers, JSON on request, and plain text for the rest. */
export function sendErrorPage(reply: FastifyReply, error: HttpError): void {
  const { statusCode, code, message } = error
  const { accept } = reply.request.headers
  const title = titleOf(statusCode)
  addVary(prepareErrorReply(reply, error).header('x-content-type-options', 'nosniff'), 'Accept')
  if (prefersJson(accept)) {
    void reply
      .type('application/json; charset=utf-8')
      .send(JSON.stringify({ statusCode, code, error: title, message }))
  } else if (qualityOf('text/html', accept) > 0) {
    const home = `${encodePath(outerPrefixOf(reply.request))}/`
    addContentSecurityPolicy(reply, POLICY)
    void reply.type('text/html; charset=utf-8').send(page(statusCode, title, message, home))
  } else {
    void reply.type('text/plain; charset=utf-8').send(errorText(error))
  }
}

function titleOf(statusCode: number): string {
  return STATUS_CODES[statusCode] ?? 'Error'
}

export function errorText({ statusCode, message }: HttpError): string {
  return `${statusCode} ${titleOf(statusCode)}\n${message}\n`
}

function page(statusCode: number, title: string, message: string, home: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${statusCode} ${title}</title>
<style>${STYLE}</style>
<main>
<h1><span>${statusCode}</span> ${title}</h1>
<p>${escapeHtml(message)}</p>
<p><a href="${escapeHtml(home)}">Go to the home page</a></p>
</main>
</html>
`
}
