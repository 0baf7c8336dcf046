import { ConfigError } from '../errors/index.js'
import { toList } from '../text/index.js'
import { parseSubnet, perAddress, type Subnet } from './subnet.js'

export interface AclEntry {
  text: string
  allows: boolean
  contains: Subnet
}

function parseEntry(text: string): AclEntry {
  if (!/^[+-]/.test(text)) throw new ConfigError(`"${text}" must start with + to allow or - to deny`)
  try {
    return { text, allows: text.startsWith('+'), contains: parseSubnet(text.slice(1).trim()) }
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(`in "${text}", ${error.message}`) : error
  }
}

export function parseAcl(rules: unknown): AclEntry[] {
  const entries = toList(rules ?? []).map(parseEntry)
  // Such as an unset variable in a start script. Mongoose would let everyone in.
  if (entries.length === 0) throw new ConfigError('the list of rules is empty')
  return entries
}

/** The function gives the last entry that matches. With none, the client is denied. */
export function compileAcl(rules: unknown): (address: string) => AclEntry | undefined {
  const entries = parseAcl(rules)
  return perAddress((address) => address && entries.findLast(({ contains }) => contains(address)))
}
