import { domainToASCII } from 'node:url'
import { ConfigError } from '../errors/index.js'

const MAX_HOST_LENGTH = 255

export function comparableHost(name: string): string {
  return name.toLowerCase().replace(/\.$/, '')
}

/** `shop.example`, or `*.shop.example` for every name below it. Gives the form that clients send. */
export function parseHostPattern(text: string): string {
  const wildcard = text.startsWith('*.') ? '*.' : ''
  const name = text.slice(wildcard.length)
  const host = /[/?#]/.test(name) ? '' : comparableHost(domainToASCII(name))
  if (!/^([\w-]+(\.[\w-]+)*|\[[\da-f:]+\])$/.test(host) || host.length > MAX_HOST_LENGTH)
    throw new ConfigError(
      `"${text}" is not a name such as shop.example or *.shop.example, with no scheme or port; put commas between names`,
    )
  return wildcard + host
}

/** The patterns that fit a name, the most exact first. Looking these up costs the same for any number of hosts. */
export function hostPatternsFor(name: string): string[] {
  const host = comparableHost(name)
  const patterns = [host]
  const from = Math.max(1, host.length - MAX_HOST_LENGTH - 1)
  for (let dot = host.indexOf('.', from); dot >= 0; dot = host.indexOf('.', dot + 1))
    patterns.push(`*${host.slice(dot)}`)
  return patterns
}
