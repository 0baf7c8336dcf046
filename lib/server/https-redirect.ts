import { badRequest, escapeRawBytes } from '../http/index.js'
import type { Step, StepOptions } from '../site/index.js'
import { hostInUrl } from './listen.js'
import type { Ports } from './ports.js'

const HOST_HEADER = /^([\w.-]+|\[[\da-f:.]+\])(:\d*)?$/i

/** Answers everything that arrives on an `r` port with the same URL on the first TLS port. */
export function redirectToHttps(ports: Ports): StepOptions & { run: Step } {
  const run: Step = ({ request, reply, url, note }) => {
    const { socket, headers, method } = request.raw
    if (!ports.isRedirecting(socket)) return undefined
    const host = headers.host ? HOST_HEADER.exec(headers.host)?.[1] : hostInUrl(socket.localAddress ?? '')
    if (host === undefined) return badRequest('The Host header is malformed.')
    const port = ports.addresses.find(({ protocol }) => protocol === 'https')?.port ?? 443
    const path = url.rawPath.startsWith('/') ? url.rawPath + url.search : '/'
    note?.('redirect to HTTPS')
    // Temporary, as in Mongoose: a browser keeps a permanent one after the ports have changed.
    const status = method === 'GET' || method === 'HEAD' ? 302 : 307
    return reply.redirect(`https://${host}${port === 443 ? '' : `:${port}`}${escapeRawBytes(path)}`, status)
  }
  return { run, dependsOn: [({ socket }) => ports.isRedirecting(socket)] }
}
