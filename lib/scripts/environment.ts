import { hasDecodedBody, hostOf, isSecure, outerPrefixOf } from '../http/index.js'
import type { Target, Visit } from '../site/index.js'
import { decodeIfUtf8, VERSION } from '../text/index.js'

/** A value that is not UTF-8 is a buffer. */
export type Environment = Record<string, string | Buffer>

type Variables = Partial<Environment>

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

function headerVariables({ request, login }: Visit, isIncluded: boolean): Variables {
  const variables: Variables = { HTTP_HOST: decodeIfUtf8(hostOf(request).host) || undefined }
  for (const [name, value = ''] of Object.entries(request.headers)) {
    if (!PLAIN_NAME.test(name) || WITHHELD.has(name) || (isIncluded && ABOUT_THE_PAGE.test(name))) continue
    if (name === 'content-encoding' && hasDecodedBody(request)) continue
    if (name === 'host' || (name === 'authorization' && login)) continue
    variables[`HTTP_${name.toUpperCase().replaceAll('-', '_')}`] = decodeIfUtf8([value].flat().join(', '))
  }
  return variables
}

function serverVariables({ request, clientAddress, login }: Visit, isPhp: boolean): Variables {
  const { socket } = request.raw
  const hasTls = isSecure(request)
  const isForwarded = request.ip !== socket.remoteAddress
  return {
    GATEWAY_INTERFACE: 'CGI/1.1',
    SERVER_SOFTWARE: `Meerkat/${VERSION}`,
    SERVER_PROTOCOL: `HTTP/${request.raw.httpVersion}`,
    SERVER_NAME: hostOf(request).hostname || socket.localAddress,
    SERVER_ADDR: socket.localAddress,
    // Behind a proxy, our own port would end up in the script's links.
    SERVER_PORT: String(
      (isForwarded ? undefined : socket.localPort) ?? hostOf(request).port ?? (hasTls ? 443 : 80),
    ),
    REQUEST_SCHEME: hasTls ? 'https' : 'http',
    // PHP applications test whether it is empty.
    HTTPS: hasTls ? 'on' : isPhp ? undefined : 'off',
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
  isPhp?: boolean
  /** Default: `inheritedVariables()`, which takes a moment. */
  inherited?: Record<string, string>
  /** The user's own variables, which win over ours. */
  extra?: Record<string, string>
}

/** What a script gets of the server's own variables. */
export function inheritedVariables(): Record<string, string> {
  const variables: Record<string, string> = {}
  for (const name of process.platform === 'win32' ? [...INHERITED, ...INHERITED_ON_WINDOWS] : INHERITED) {
    const value = process.env[name]
    if (value !== undefined) variables[name] = value
  }
  return variables
}

/** The whole environment of a script (RFC 3875, 4.1). */
export function environmentFor(
  visit: Visit,
  target: Target,
  { included, contentLength, inherited = inheritedVariables(), extra, isPhp = false }: Invocation,
): Environment {
  const { request } = visit
  const type = request.headers['content-type']
  const own: Variables = {
    REQUEST_METHOD: included ? 'GET' : request.method,
    REQUEST_URI: decodeIfUtf8(
      request.originalUrl.startsWith('/') ? request.originalUrl : visit.url.rawPath + visit.search,
    ),
    QUERY_STRING: decodeIfUtf8((included ?? visit).search.slice(1)),
    DOCUMENT_ROOT: target.documentRoot,
    SERVER_ROOT: target.documentRoot,
    SCRIPT_NAME: outerPrefixOf(request) + target.filePath,
    SCRIPT_FILENAME: target.file.path,
    PATH_INFO: target.pathInfo || undefined,
    PATH_TRANSLATED: target.pathInfo ? `${target.documentRoot ?? ''}${target.pathInfo}` : undefined,
    CONTENT_TYPE: included || type === undefined ? undefined : decodeIfUtf8(type),
    CONTENT_LENGTH: contentLength?.toString(),
  }
  const environment: Environment = {}
  const add = (name: string, value: Variables[string]): void => {
    if (value !== undefined) environment[name] = value
  }
  for (const group of [
    inherited,
    headerVariables(visit, included !== undefined),
    serverVariables(visit, isPhp),
    own,
    extra ?? {},
  ]) {
    for (const name in group) add(name, group[name])
  }
  return environment
}
