import { STATUS_CODES } from 'node:http'
import type { FastifyReply } from 'fastify'
import type { HttpError } from './errors.js'
import { BASE_STYLE, escapeHtml, inlineSource, prefersJson } from './html.js'
import { addVary } from './vary.js'

const STYLE = `${BASE_STYLE}
body { max-width: 34rem; padding-top: 18vh; }
h1 { margin: 0; font-size: 1.6rem; font-weight: 600; }
h1 span { color: var(--accent); }
p { color: var(--muted); overflow-wrap: anywhere; }
`
const POLICY = `default-src 'none'; style-src ${inlineSource(STYLE)}`
// These describe the file that was about to be sent.
const STALE_HEADERS = [
  'content-type',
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
  return reply.code(statusCode).headers(headers)
}

/** The default answer to an error: a small page, or JSON for a client that prefers it. */
export function sendErrorPage(reply: FastifyReply, error: HttpError): void {
  const { statusCode, code, message } = error
  const title = STATUS_CODES[statusCode] ?? 'Error'
  addVary(prepareErrorReply(reply, error).header('x-content-type-options', 'nosniff'), 'Accept')
  const isJson = prefersJson(reply.request.headers.accept)
  if (isJson) void reply.type('application/json; charset=utf-8')
  else void reply.type('text/html; charset=utf-8').header('content-security-policy', POLICY)
  const body = isJson
    ? JSON.stringify({ statusCode, code, error: title, message })
    : page(statusCode, title, message)
  // With a string body, Node would encode the bytes of a non-ASCII realm in the head a second time.
  void reply.send(Buffer.from(body))
}

function page(statusCode: number, title: string, message: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${statusCode} ${title}</title>
<style>${STYLE}</style>
<h1><span>${statusCode}</span> ${title}</h1>
<p>${escapeHtml(message)}</p>
</html>
`
}
