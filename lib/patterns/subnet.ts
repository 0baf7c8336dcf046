import { isIP } from 'node:net'
import ipaddr from 'ipaddr.js'
import { ConfigError } from '../errors/index.js'

export type Address = ipaddr.IPv4 | ipaddr.IPv6

export type Subnet = (address: Address) => boolean

const SUBNET = /^(?:\[(?<bracketed>[^\]]+)\]|(?<plain>[^/]+))(?:\/(?<bits>\d{1,3}))?$/
const MAPPED_PREFIX_BITS = 96
const MAX_REMEMBERED = 10_000

/** An IPv4-mapped address comes back as IPv4. Forms such as `010.1` are refused: programs disagree on them. */
export function parseAddress(text: string): Address | undefined {
  return isIP(text) === 0 ? undefined : ipaddr.process(text.replace(/%.*/, ''))
}

/** `10.0.0.0/8`, the short `192.168/16`, one address, or IPv6 with or without brackets. */
export function parseSubnet(text: string): Subnet {
  const parts: Partial<Record<string, string>> = SUBNET.exec(text)?.groups ?? {}
  const written = parts.bracketed ?? parts.plain ?? ''
  const isShort = parts.bits !== undefined && /^\d+(\.\d+){0,2}$/.test(written)
  const base = parseAddress(isShort ? `${written}.0.0.0`.split('.', 4).join('.') : written)
  if (!base) throw new ConfigError(`"${text}" is not an IP address or a subnet such as 192.168.0.0/16`)

  const maxBits = written.includes(':') ? 128 : 32
  const minBits = maxBits === 128 && base.kind() === 'ipv4' ? MAPPED_PREFIX_BITS : 0
  const bits = Number(parts.bits ?? maxBits)
  if (bits < minBits || bits > maxBits)
    throw new ConfigError(`"${text}" needs a prefix length from ${minBits} to ${maxBits}`)
  return (address) => address.kind() === base.kind() && address.match(base, bits - minBits)
}

/** Parsing an address costs more than the rest of a cached request, and clients come back. */
export function perAddress<Value>(derive: (address: Address | undefined) => Value): (text: string) => Value {
  const known = new Map<string, Value>()
  return (text) => {
    if (known.has(text)) return known.get(text) as Value
    const value = derive(parseAddress(text))
    if (known.size === MAX_REMEMBERED) known.clear()
    // A forwarded header may hold any amount of text.
    if (text.length < 64) known.set(text, value)
    return value
  }
}

export function compileSubnets(texts: readonly string[]): (address: string) => boolean {
  const subnets = texts.map(parseSubnet)
  return perAddress((address) => address !== undefined && subnets.some((contains) => contains(address)))
}

/** Reserved for documentation (RFC 5737, RFC 3849). A rule that covers one of them covers any stranger. */
export const STRANGERS = ['203.0.113.77', '2001:db8::77']
