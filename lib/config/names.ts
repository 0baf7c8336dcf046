import { ConfigError } from '../errors/index.js'
import { nearestName } from '../text/index.js'
import { FATES } from './civetweb/fates.js'
import { OPTION_NAMES, type OptionName, OPTIONS } from './model.js'

const BY_ANY_NAME = new Map(
  OPTION_NAMES.flatMap((name) =>
    [name, ...(OPTIONS[name].aliases ?? [])].map((alias) => [alias, name] as const),
  ),
)

/** Case matters only for the one-letter flags, where `-r` and `-R` differ. */
export function normalName(written: string): string {
  const name = written.trim()
  return name.length === 1 ? name : name.toLowerCase().replaceAll('-', '_')
}

export function findOption(written: string): OptionName | undefined {
  return BY_ANY_NAME.get(normalName(written))
}

/** One of ours, or one of CivetWeb's. */
export function isKnownName(written: string): boolean {
  return findOption(written) !== undefined || FATES.has(normalName(written))
}

/** People also try the command's short flags in a file or a variable. */
const OPTIONS_BY_FLAG = new Map<string, OptionName>([
  ['port', 'listening_ports'],
  ['host', 'listening_ports'],
  ['root', 'document_root'],
  ['cert', 'ssl_certificate'],
  ['key', 'ssl_key'],
  ['share', 'preset'],
  ['spa', 'preset'],
  ['cors', 'access_control_allow_origin'],
])

/** `flags` are the names that only the command has. */
export function nearestOption(written: string, flags: readonly string[] = []): string | undefined {
  const longNames = [...flags, ...BY_ANY_NAME.keys()].filter((known) => known.length > 1)
  const name = normalName(written)
  return OPTIONS_BY_FLAG.get(name) ?? nearestName(name, longNames)
}

export function whyUnknown(written: string, flags?: readonly string[]): string {
  if (normalName(written) === 'ssl_mitm_certs')
    return "ssl_mitm_certs is not supported: Meerkat does not open other servers' TLS traffic"
  if (/^(hosts|prefix)$/i.test(written) && !flags) return `${written} belongs in an entry of sites`
  if (/^site$/i.test(written)) return 'unknown option "site"; write sites, or preset: site'
  // What follows may be a value that has run into the name, such as a password.
  const [name = ''] = written.slice(0, 80).split(/(?<=.)[\s:=]/, 1)
  const nearest = nearestOption(name, flags)
  return `unknown option "${name}"; ${nearest ? `the nearest name is ${nearest}` : 'meerkat --help all lists them'}`
}

export function mainName(written: string): OptionName {
  const name = findOption(written)
  if (name === undefined) throw new ConfigError(whyUnknown(written))
  return name
}
