import { ConfigError } from '../errors.js'
import { parseAddress, parseSubnet, type Subnet } from './subnet.js'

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
