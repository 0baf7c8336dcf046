import { isIP } from 'node:net'
import { resolve } from 'node:path'
import { ConfigError } from '../errors/index.js'
import { toList } from '../text/index.js'
import type { ValueType } from './value-types.js'

/** One entry of `listening_ports`. */
export class Listener {
  host = '0.0.0.0'
  port = 0
  role: 'http' | 'https' | 'redirect' = 'http'
  /** With the host `::`, IPv4 clients may connect too. */
  dualStack = false
  /** These two replace `ssl_certificate` and `ssl_ca_certificate` for this listener. */
  certificate: string | undefined
  ca: string | undefined
  /** Set for a Unix socket, which has no host or port. */
  declare path?: string
  /** The server starts without it if it cannot be opened. */
  declare isOptional?: true

  with(changes: Partial<Listener>): Listener {
    return Object.assign(new Listener(), this, changes)
  }

  /** The text that reads back as this listener. */
  toJSON(): string {
    if (this.path !== undefined) return `unix:${this.path}`
    const host = this.host.includes(':') ? `[${this.host}]` : this.host
    const address = this.dualStack ? `+${this.port}` : `${host}:${this.port}`
    if (this.certificate === undefined)
      return address + { http: '', https: 's', redirect: 'r' }[this.role] + (this.isOptional ? 'o' : '')
    return ['ssl://' + address, this.certificate, ...(this.ca === undefined ? [] : [this.ca])].join(':')
  }
}

const FORMS =
  'PORT, HOST:PORT or [IPV6]:PORT with an optional s or r, ssl://[HOST:]PORT:CERT[:CA], or unix:PATH'
// A drive letter is the one colon that a path may hold.
const FILE = String.raw`(?:[a-z]:[\\/])?[^:]+`
const ENTRY = new RegExp(
  String.raw`^(?:(?<scheme>tcp|ssl)://)?(?:(?<plus>\+)|\[(?<ipv6>[^\]]+)\]:|(?<host>(?!\d+:)[\w.-]+):)?` +
    String.raw`(?<port>\d+)(?<before>o)?(?<suffix>[sr])?(?<after>o)?(?::(?<certificate>${FILE})(?::(?<ca>${FILE}))?)?$`,
  'i',
)

/** The system would cut a longer one short without a word. */
const MAX_SOCKET_PATH_BYTES = process.platform === 'linux' ? 107 : 103

function unixListener(path: string): Listener {
  if (process.platform === 'win32') throw new ConfigError('Node has no Unix sockets on Windows')
  if (Buffer.byteLength(path) > MAX_SOCKET_PATH_BYTES)
    throw new ConfigError(
      `the path of a socket may have ${MAX_SOCKET_PATH_BYTES} bytes, and "${path}" has more`,
    )
  // Like a port on loopback, it is open to this machine alone.
  return new Listener().with({ path, host: '127.0.0.1' })
}

export function parseListener(entry: string, base: string): Listener {
  // With a number after it, `unix` is the name of a host.
  if (/^unix:(?!(\d+[sr]?)?$)/i.test(entry)) return unixListener(resolve(base, entry.slice('unix:'.length)))
  if (entry.startsWith('x/')) return unixListener(entry.slice(1))
  const parts: Partial<Record<string, string>> = ENTRY.exec(entry)?.groups ?? {}
  const { scheme, plus, ipv6, host, port, certificate, ca } = parts
  const isSsl = scheme?.toLowerCase() === 'ssl'
  const suffix = parts.suffix?.toLowerCase()
  if (port === undefined || (certificate !== undefined && !isSsl) || (isSsl && suffix === 'r')) {
    throw new ConfigError(`"${entry}" is not ${FORMS}`)
  }
  if (Number(port) > 65535) throw new ConfigError(`"${entry}" has a port above 65535`)
  const isBadAddress =
    ipv6 === undefined ? /^[\d.]+$/.test(host ?? '') && isIP(host ?? '') !== 4 : isIP(ipv6) !== 6
  if (isBadAddress) throw new ConfigError(`"${entry}" has no valid IP address`)

  const listener = new Listener()
  listener.host = plus ? '::' : (ipv6 ?? host ?? listener.host)
  listener.dualStack = plus !== undefined
  listener.port = Number(port)
  if (isSsl || suffix) listener.role = suffix === 'r' ? 'redirect' : 'https'
  if (parts.before ?? parts.after) listener.isOptional = true
  listener.certificate = certificate && resolve(base, certificate)
  listener.ca = ca && resolve(base, ca)
  return listener
}

/** The listeners in the order of the addresses that were opened for them. */
export function openListeners(all: readonly Listener[], opened: readonly { port: number }[]): Listener[] {
  let at = 0
  return all.filter(({ isOptional, port }) => {
    const isOpen = !isOptional || (at < opened.length && (port === 0 || port === opened[at]?.port))
    if (isOpen) at++
    return isOpen
  })
}

type Entry = number | string | Listener

export const listeners: ValueType<Entry | readonly Entry[], Listener[]> = {
  label: 'PORT,...',
  files: {
    role: 'other',
    of: (all) => all.flatMap(({ certificate, ca }) => [certificate ?? [], ca ?? []].flat()),
  },
  schema: { type: ['string', 'integer', 'array'], minimum: 0, items: { type: ['string', 'integer'] } },
  read(raw, base) {
    const entries = Array.isArray(raw) ? raw : raw instanceof Listener ? [raw] : toList(raw)
    const parsed = entries.flatMap((entry: unknown) =>
      entry instanceof Listener ? [entry] : toList([entry]).map((text) => parseListener(text, base)),
    )
    if (parsed.length === 0) throw new ConfigError('at least one port is needed')
    const twice = parsed.find(
      ({ host, port, path }, at) =>
        (port !== 0 || path !== undefined) &&
        parsed.findIndex((other) => other.host === host && other.port === port && other.path === path) < at,
    )
    if (twice) throw new ConfigError(`the port ${twice.path ?? twice.port} is given twice`)
    if (parsed.some(({ role }) => role === 'redirect') && !parsed.some(({ role }) => role === 'https')) {
      throw new ConfigError('a redirect port (r) needs a TLS port (s) to redirect to')
    }
    return parsed
  },
}
