import { type DigestOptions, inspectDigestFile } from '../../lib/auth/index.js'
import { ConfigError } from '../../lib/errors/index.js'
import {
  type ConfigWith,
  digestOptions,
  keptIfValid,
  list,
  type OptionRows,
  passwordFile,
  type Summary,
  type Surroundings,
  type Survey,
  type Warnings,
  yesNo,
} from '../../lib/options/index.js'
import { compileAcl, parseAddress, parseSubnet, STRANGERS, type Subnet } from '../../lib/patterns/index.js'
import type { MountOptions } from '../../lib/site/index.js'

/** One entry of `proxy_allow`. Without a port it holds for all ports. */
export type ProxyAllowance = { port: number | undefined } & (
  { name: string } | { contains: Subnet; prefixLength: number }
)

const MAX_NAME_LENGTH = 253
const LABEL = /^[\w-]{1,63}$/
const NUMBER = /^(\d+|0x[\da-f]*)$/i
/** In a bare IPv6 address the last group is no port, so a port must follow a bracket or a prefix length. */
const WITH_PORT = /^([^:]*|.*\]|.*\/\d+):([^:]*)$/

/** Lower case, without the final dot. Resolvers read `127.1` and `0x7f000001` as addresses, so they are no names. */
export function canonicalHostName(text: string): string | undefined {
  const name = text.replace(/\.$/, '')
  const labels = name.split('.')
  const isName = name.length <= MAX_NAME_LENGTH && labels.every((label) => LABEL.test(label))
  return isName && !NUMBER.test(labels.at(-1) ?? '') ? name.toLowerCase() : undefined
}

export function portNumber(text: string): number | undefined {
  const port = /^\d{1,5}$/.test(text) ? Number(text) : 0
  return port >= 1 && port <= 65535 ? port : undefined
}

/** Counted in the bits of the address that is matched, which for an IPv4-mapped subnet is IPv4. */
function prefixLengthOf(subnet: string): number {
  const [address = '', bits] = subnet.replace(/[[\]]/g, '').split('/')
  const width = address.includes(':') ? 128 : 32
  const isMapped = width === 128 && parseAddress(address)?.kind() === 'ipv4'
  return Number(bits ?? width) - (isMapped ? 96 : 0)
}

/** A host name, an address or a subnet, and perhaps a port: `wiki.lan`, `10.0.0.0/8:443`, `[::1]:3000`. */
export function parseProxyAllowance(text: string): ProxyAllowance {
  const [, host = text, portText] = WITH_PORT.exec(text) ?? []
  const port = portText === undefined ? undefined : portNumber(portText)
  const name = canonicalHostName(host)
  if (name === undefined && !/^[\da-f:.[\]]+(\/\d+)?$/i.test(host)) {
    throw new ConfigError(
      `"${text}" is not a host name, an address or a subnet, such as wiki.lan, [::1]:3000 or 10.0.0.0/8:443`,
    )
  }
  if (portText !== undefined && port === undefined)
    throw new ConfigError(`"${text}" needs a port from 1 to 65535 after the colon`)
  if (name !== undefined) return { name, port }
  return { contains: parseSubnet(host), prefixLength: prefixLengthOf(host), port }
}

export interface ProxyOptions extends MountOptions, DigestOptions {
  /** Who may use the proxy, as ACL rules. Default: loopback clients, or with `authFile` all who log in. */
  clients?: string | readonly string[]
  /** An `htdigest` file. With it, every client must log in. */
  authFile?: string
  /** Closed targets to open, such as `['wiki.lan', '10.0.0.0/8:443']`. Default: none. */
  allow?: string | readonly string[]
  /** Gives the IP addresses of a host name. Default: the system's resolver. */
  lookup?: (hostname: string) => readonly string[] | Promise<readonly string[]>
  /** For the look-up and the connection together. Default: 10,000. */
  connectTimeoutMs?: number
  /** The longest silence before the head of a response. Default: 120,000. */
  responseTimeoutMs?: number
  /** The longest silence in a tunnel, or in the body of a response. Default: 600,000. */
  idleTimeoutMs?: number
  /** Requests and tunnels in progress. Default: 1,024. */
  maxConnections?: number
  /** The same for one client address. Default: 256. */
  maxConnectionsPerClient?: number
}

export const section = 'Forward proxy'

export const options = {
  enable_proxy: {
    type: yesNo,
    default: 'no',
    isServerWide: true,
    help: 'Act as an HTTP proxy: for loopback clients, or those that the ACL or proxy_auth_file admits.',
  },
  proxy_auth_file: {
    type: passwordFile,
    isServerWide: true,
    isGuard: true,
    help: 'A digest password file of the users of the proxy.',
  },
  proxy_allow: {
    type: list('TARGET[:PORT]', keptIfValid(parseProxyAllowance)),
    isServerWide: true,
    isGuard: true,
    help: 'Loopback, private or link-local names and subnets that the proxy may reach.',
  },
} as const satisfies OptionRows

type Config = ConfigWith<typeof options> & { access_control_list: string[] | undefined }

export function pluginOptions(config: Config, surroundings: Surroundings): ProxyOptions | false {
  return (
    config.enable_proxy && {
      ...digestOptions(config, surroundings),
      clients: config.access_control_list,
      authFile: config.proxy_auth_file,
      allow: config.proxy_allow,
    }
  )
}

export function warnings(config: Config): Warnings {
  const entryFor = config.access_control_list && compileAcl(config.access_control_list)
  const admitsStrangers = STRANGERS.some((address) => entryFor?.(address)?.allows)
  return [
    config.enable_proxy &&
      admitsStrangers &&
      config.proxy_auth_file === undefined &&
      'this is an open proxy: narrow access_control_list, or set proxy_auth_file',
    config.enable_proxy &&
      config.enable_http2 &&
      'the forward proxy speaks HTTP/1.1 alone, and browsers choose HTTP/2 on a TLS port: give them a plain one',
  ]
}

export function inspect(config: Config, { warn }: Survey): void {
  if (config.proxy_auth_file !== undefined)
    inspectDigestFile(config.proxy_auth_file, config.auth_domain, warn)
}

export function summary(config: Config): Summary {
  return { allows: config.proxy_auth_file === undefined && 'use the forward proxy' }
}
