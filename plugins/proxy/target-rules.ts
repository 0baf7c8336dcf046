import { parseAddress, parseSubnet, type Subnet } from '../../lib/patterns/index.js'
import { canonicalHostName, type ProxyAllowance } from './config.js'
import { type Address, embeddedAddresses } from './embedded-addresses.js'

/** All that the rules need to know besides the address. */
export interface Circumstances {
  /** What the client asked for: a name, or the address itself. */
  host: string
  port: number
  isLocalClient: boolean
  ownAddresses: readonly string[]
  allowances: readonly ProxyAllowance[]
}

interface Closure {
  /** Completes "it is ...". */
  reason: string
  /** Such a range is opened only by address, since a name's owner may point it anywhere. */
  isClosedToAll: boolean
  /** A wider entry does not open it: whoever writes `0.0.0.0/0` is not thinking of this range. */
  minPrefixLength: number
}

function ranges(reason: string, isClosedToAll: boolean, subnets: string[]): (Closure & { has: Subnet })[] {
  return subnets.map((subnet) => {
    const minPrefixLength = Number(subnet.split('/')[1])
    return { reason, isClosedToAll, minPrefixLength, has: parseSubnet(subnet) }
  })
}

const SPECIAL_RANGES = [
  ...ranges('a link-local address', true, ['169.254.0.0/16', 'fe80::/10']),
  // The clouds whose credential services lie outside the link-local ranges.
  ...ranges('a cloud metadata address', true, [
    '100.100.100.200/32',
    '168.63.129.16/32',
    '192.0.0.192/32',
    'fd00:ec2::/64',
    'fd20:ce::254/128',
  ]),
  ...ranges('an unspecified address', true, ['0.0.0.0/8', '::/128']),
  ...ranges('a multicast or broadcast address', true, ['224.0.0.0/4', '255.255.255.255/32', 'ff00::/8']),
  // RFC 8215 leaves open where the IPv4 address is, so it could be any of the above.
  ...ranges('a local NAT64 address', true, ['64:ff9b:1::/48']),
  ...ranges('a loopback address', false, ['127.0.0.0/8', '::1/128']),
]
const PRIVATE: Closure = { reason: 'a private or reserved address', isClosedToAll: false, minPrefixLength: 0 }
const isGlobalIPv6 = parseSubnet('2000::/3')

function isPublic(address: Address): boolean {
  const range = address.range()
  // These two are as public as the IPv4 address in them, which is judged as well.
  if (range === 'rfc6052' || range === '6to4') return true
  return range === 'unicast' && (address.kind() === 'ipv4' || isGlobalIPv6(address))
}

function closureOf(address: Address, ownAddresses: readonly string[]): Closure | undefined {
  const special = SPECIAL_RANGES.find(({ has }) => has(address))
  if (special) return special
  if (ownAddresses.some((own) => parseAddress(own)?.toString() === address.toString())) {
    const minPrefixLength = address.kind() === 'ipv4' ? 32 : 128
    return { reason: 'an address of this machine', isClosedToAll: false, minPrefixLength }
  }
  return isPublic(address) ? undefined : PRIVATE
}

function isOpened(address: Address, closure: Closure, { host, port, allowances }: Circumstances): boolean {
  return allowances.some((entry) => {
    if (entry.port !== undefined && entry.port !== port) return false
    if ('name' in entry) return !closure.isClosedToAll && entry.name === canonicalHostName(host)
    return entry.contains(address) && entry.prefixLength >= closure.minPrefixLength
  })
}

/** Why the proxy must not connect to a resolved address, or nothing if it may. */
export function objectionTo(resolved: string, circumstances: Circumstances): string | undefined {
  const address = parseAddress(resolved)
  if (!address) return 'not an IP address'
  for (const reached of [...embeddedAddresses(address), address]) {
    const closure = closureOf(reached, circumstances.ownAddresses)
    if (!closure || (circumstances.isLocalClient && !closure.isClosedToAll)) continue
    if (!isOpened(reached, closure, circumstances)) return closure.reason
  }
  return undefined
}
