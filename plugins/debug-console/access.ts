import type { IncomingHttpHeaders } from 'node:http'
import { ConfigError } from '../../lib/errors/index.js'
import { forbidden, type HttpError } from '../../lib/http/index.js'
import { compileSubnets } from '../../lib/patterns/index.js'

const LOOPBACK = ['127.0.0.0/8', '::1']
const LOOPBACK_NAME = /^(([a-z\d-]+\.)*localhost|127(\.\d{1,3}){3}|\[::1\])$/
const HOST_NAME = /^(\*|[\w.-]+|\[[\da-f:.]+\])$/i

interface Asker {
  method: string
  headers: IncomingHttpHeaders
  socket: { remoteAddress?: string | undefined }
}

function listIn(header: string | string[] | undefined): string[] {
  return header === undefined ? [] : String(header).split(/\s*,\s*/)
}

function withoutPort(address: string): string {
  return /^\[(.*)\](?::\d+)?$/.exec(address)?.[1] ?? address.replace(/^([\d.]+):\d+$/, '$1')
}

/**
 * A reverse proxy on this machine makes every client look local. Each hop must be allowed, so these
 * headers need no trust: a false one can only shut its sender out.
 */
function addressesOf({ headers, socket }: Asker): string[] {
  const forwarded = [...(headers.forwarded ?? '').matchAll(/\bfor="?([^";,]*)/gi)].map(([, hop = '']) => hop)
  const claimed = [...listIn(headers['x-forwarded-for']), ...listIn(headers['x-real-ip']), ...forwarded]
  return [socket.remoteAddress ?? '', ...claimed.map(withoutPort)]
}

function hostsOf({ headers }: Asker): string[] {
  const hosts = [String(headers[':authority'] ?? headers.host ?? ''), ...listIn(headers['x-forwarded-host'])]
  return hosts.map((host) => host.toLowerCase())
}

/** Another site may link to a page. It may not post to it, embed it or read it, whatever CORS allows. */
function isFromAnotherSite(asker: Asker): boolean {
  const { origin, 'sec-fetch-site': site, 'sec-fetch-dest': destination } = asker.headers
  if (site === 'same-origin' || site === 'none') return false
  if (site !== undefined) return asker.method !== 'GET' || destination !== 'document'
  return origin !== undefined && !hostsOf(asker).includes(origin.toLowerCase().replace(/^https?:\/\//, ''))
}

function checkList(name: string, list: unknown): void {
  if (!Array.isArray(list) || !list.every((item) => typeof item === 'string'))
    throw new ConfigError(`${name} must be a list of strings`)
}

/** Gives the function that says why a request may not use the console. */
export function compileAccess(
  allowClients: readonly string[],
  allowHosts: readonly string[],
): (asker: Asker) => HttpError | undefined {
  checkList('allowClients', allowClients)
  checkList('allowHosts', allowHosts)
  const malformed = allowHosts.find((name) => !HOST_NAME.test(name))
  if (malformed !== undefined)
    throw new ConfigError(`allowHosts takes names without a scheme or port, not "${malformed}"`)
  const isAllowedClient = compileSubnets([...LOOPBACK, ...allowClients])
  const names = new Set(allowHosts.map((name) => name.toLowerCase()))
  // Any site can point a name of its own at 127.0.0.1, and its pages are then of the same origin.
  const isAllowedHost = (host: string): boolean => {
    const name = host.replace(/\.?(:\d*)?$/, '')
    return LOOPBACK_NAME.test(name) || names.has(name) || names.has('*')
  }

  return (asker) => {
    if (!addressesOf(asker).every(isAllowedClient))
      return forbidden('Your address may not use the debug console. See its allowClients option.')
    if (!hostsOf(asker).every(isAllowedHost))
      return forbidden('The debug console does not answer to this host name. See its allowHosts option.')
    if (isFromAnotherSite(asker)) return forbidden('Pages of other sites may not use the debug console.')
    return undefined
  }
}
