import { isUtf8 } from 'node:buffer'
import { outerPrefixOf } from '../site/outer-app.js'
import { VERSION } from '../site/version.js'
import type { Target } from '../site/target.js'
import type { Visit } from '../site/visit.js'

type Variables = Record<string, string | undefined>

const INHERITED = ['PATH', 'TMP', 'TEMP', 'TMPDIR', 'PERLLIB', 'MONGOOSE_CGI', 'LD_LIBRARY_PATH']
const INHERITED_ON_WINDOWS = [
  'COMSPEC',
  'SYSTEMROOT',
  'SystemDrive',
  'ProgramFiles',
  'ProgramFiles(x86)',
  'CommonProgramFiles(x86)',
]

// HTTP_PROXY would redirect the script's own requests (httpoxy). The others describe a framing that it never sees.
const WITHHELD = new Set([
  'proxy',
  'proxy-authorization',
  'content-length',
  'content-type',
  'transfer-encoding',
  'expect',
])
// `X_User` or `X.User` would land on the variable of `X-User`, which a proxy in front may vouch for.
const PLAIN_NAME = /^[a-z\d-]+$/
/** They are about the page, not about a script that it includes. */
const ABOUT_THE_PAGE = /^(range|if-.*|accept-encoding|content-.*)$/

/** Node gives header bytes as Latin-1 and writes variables as UTF-8. */
function asSent(bytes: string): string {
  if (!/[\x80-\xff]/.test(bytes)) return bytes
  const buffer = Buffer.from(bytes, 'latin1')
  return isUtf8(buffer) ? buffer.toString() : bytes
}

function headerVariables({ request, login }: Visit, isIncluded: boolean): Variables {
  const variables: Variables = { HTTP_HOST: request.host || undefined }
  for (const [name, value = ''] of Object.entries(request.headers)) {
    if (!PLAIN_NAME.test(name) || WITHHELD.has(name) || (isIncluded && ABOUT_THE_PAGE.test(name))) continue
    if (name === 'host' || (name === 'authorization' && login)) continue
    variables[`HTTP_${name.toUpperCase().replaceAll('-', '_')}`] = asSent([value].flat().join(', '))
  }
  return variables
}

function serverVariables({ request, clientAddress, login }: Visit): Variables {
  const { socket } = request.raw
  const isSecure = request.protocol === 'https'
  const isForwarded = request.ip !== socket.remoteAddress
  return {
    GATEWAY_INTERFACE: 'CGI/1.1',
    SERVER_SOFTWARE: `Meerkat/${VERSION}`,
    SERVER_PROTOCOL: `HTTP/${request.raw.httpVersion}`,
    SERVER_NAME: request.hostname || socket.localAddress,
    SERVER_ADDR: socket.localAddress,
    // Behind a proxy, our own port would end up in the script's links.
    SERVER_PORT: String(isForwarded ? (request.port ?? (isSecure ? 443 : 80)) : (socket.localPort ?? '')),
    REQUEST_SCHEME: isSecure ? 'https' : 'http',
    HTTPS: isSecure ? 'on' : 'off',
    REMOTE_ADDR: clientAddress,
    REMOTE_PORT: isForwarded ? undefined : socket.remotePort?.toString(),
    REMOTE_USER: login?.user,
    AUTH_TYPE: login?.scheme,
    // php-cgi refuses to run without it.
    REDIRECT_STATUS: '200',
  }
}

export interface Invocation {
  /** Set when a page includes the script's output. */
  included?: { search: string }
  contentLength?: number
  /** The user's own variables, which win over ours. */
  extra?: Record<string, string>
}

/** The whole environment of a script (RFC 3875, 4.1). */
export function environmentFor(
  visit: Visit,
  target: Target,
  { included, contentLength, extra }: Invocation,
): Record<string, string> {
  const { request } = visit
  const inherited = process.platform === 'win32' ? [...INHERITED, ...INHERITED_ON_WINDOWS] : INHERITED
  const own: Variables = {
    REQUEST_METHOD: included ? 'GET' : request.method,
    REQUEST_URI: request.originalUrl.startsWith('/') ? request.originalUrl : visit.url.rawPath + visit.search,
    QUERY_STRING: (included ?? visit).search.slice(1),
    DOCUMENT_ROOT: target.documentRoot,
    SERVER_ROOT: target.documentRoot,
    SCRIPT_NAME: outerPrefixOf(request) + target.filePath,
    SCRIPT_FILENAME: target.file.path,
    PATH_INFO: target.pathInfo || undefined,
    PATH_TRANSLATED: target.pathInfo ? `${target.documentRoot ?? ''}${target.pathInfo}` : undefined,
    CONTENT_TYPE: included ? undefined : request.headers['content-type'],
    CONTENT_LENGTH: contentLength?.toString(),
  }
  const environment: Record<string, string> = {}
  const add = (name: string, value: string | undefined): void => {
    if (value !== undefined) environment[name] = value
  }
  for (const name of inherited) add(name, process.env[name])
  for (const group of [
    headerVariables(visit, included !== undefined),
    serverVariables(visit),
    own,
    extra ?? {},
  ]) {
    for (const name in group) add(name, group[name])
  }
  return environment
}
