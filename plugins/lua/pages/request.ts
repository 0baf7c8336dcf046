import { encodePath, hostOf, isSecure, outerPrefixOf } from '../../../lib/http/index.js'
import type { Target, Visit } from '../../../lib/site/index.js'
import { type Bytes, bytesOf } from '../bytes.js'
import type { PageRequest } from '../threads/messages.js'

export interface PageInput {
  method: string
  search: string
  body: Buffer
}

/** One entry for each name, spelt as the client first sent it. */
function headersOf({ request, login }: Visit): PageRequest['headers'] {
  const byName = new Map<string, [Bytes, Bytes]>()
  const { rawHeaders } = request.raw
  for (let at = 0; at < rawHeaders.length; at += 2) {
    const [sent = '', value = ''] = rawHeaders.slice(at, at + 2)
    const name = sent === ':authority' ? 'host' : sent
    const key = name.toLowerCase()
    // A password that was meant for the server is none of the page's business.
    if (key.startsWith(':') || key === 'proxy-authorization' || (key === 'authorization' && login)) continue
    const earlier = byName.get(key)
    if (earlier) earlier[1] += (key === 'cookie' ? '; ' : ', ') + value
    else byName.set(key, [name, value])
  }
  return [...byName.values()]
}

function linkTo({ request, url }: Visit): Bytes {
  const origin = `${isSecure(request) ? 'https' : 'http'}://${hostOf(request).host}`
  return origin + outerPrefixOf(request) + encodePath(url.path)
}

/** What becomes `mg.request_info`. */
export function describeRequest(
  visit: Visit,
  page: Target,
  { method, search, body }: PageInput,
): PageRequest {
  const { request, reply, login, clientAddress } = visit
  const { socket, httpVersion } = request.raw
  const headers = headersOf(visit)
  const fields = {
    request_method: method,
    uri: bytesOf(page.path),
    request_uri: bytesOf(visit.url.path),
    request_link: linkTo(visit),
    script_name: bytesOf(page.filePath),
    path_info: bytesOf(page.pathInfo) || undefined,
    query_string: search === '' ? undefined : search.slice(1),
    http_version: httpVersion,
    https: isSecure(request),
    remote_ip: clientAddress,
    remote_addr: clientAddress,
    remote_port: socket.remotePort,
    remote_user: login && bytesOf(login.user),
    auth_type: login?.scheme,
    server_port: socket.localPort,
    local_ip: socket.localAddress,
    local_port: socket.localPort,
    num_headers: headers.length,
    content_type: request.headers['content-type'],
    content_len: body.length,
    content_length: body.length,
  }
  return {
    fields,
    headers,
    body: body.toString('latin1'),
    scriptPath: bytesOf(page.file.name),
    mayKeepAlive: request.raw.httpVersionMajor > 1 || reply.raw.shouldKeepAlive,
  }
}
