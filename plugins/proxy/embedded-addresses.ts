import ipaddr from 'ipaddr.js'
import { parseSubnet } from '../../lib/patterns/index.js'

export type Address = ipaddr.IPv4 | ipaddr.IPv6

const isCompatible = parseSubnet('::/96')
const isLoopbackOrUnspecified = parseSubnet('::/127')
const isTranslated = parseSubnet('::ffff:0:0:0/96')
const isNat64 = parseSubnet('64:ff9b::/96')
const is6to4 = parseSubnet('2002::/16')
const isTeredo = parseSubnet('2001::/32')

/** RFC 5214, 6.1: under any prefix. */
function isIsatap({ parts }: ipaddr.IPv6): boolean {
  return parts[5] === 0x5efe && ((parts[4] ?? 0) & ~0x0300) === 0
}

/** The IPv4 addresses to which a translator or a tunnel would deliver packets for an IPv6 address. */
export function embeddedAddresses(address: Address): ipaddr.IPv4[] {
  if (address instanceof ipaddr.IPv4 || isLoopbackOrUnspecified(address)) return []
  const bytes = address.toByteArray()
  const last = bytes.slice(12)
  const found: number[][] = []
  if (isCompatible(address) || isTranslated(address) || isNat64(address) || isIsatap(address))
    found.push(last)
  if (is6to4(address)) found.push(bytes.slice(2, 6))
  // RFC 4380, 4: the server, and the client with every bit flipped.
  if (isTeredo(address))
    found.push(
      bytes.slice(4, 8),
      last.map((byte) => byte ^ 0xff),
    )
  return found.map((octets) => new ipaddr.IPv4(octets))
}
