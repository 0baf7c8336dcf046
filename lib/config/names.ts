import { nearestName } from '../site/nearest-name.js'
import { OPTION_NAMES, type OptionName, OPTIONS } from './model.js'
import { UNAVAILABLE_OPTIONS } from './options.js'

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

export function whyUnknown(written: string): string {
  const name = normalName(written)
  if (name === 'ssl_mitm_certs')
    return "ssl_mitm_certs is not supported: Meerkat does not open other servers' TLS traffic"
  if (UNAVAILABLE_OPTIONS.includes(name)) return `${name} is not available in this version`
  const longNames = [...BY_ANY_NAME.keys(), ...UNAVAILABLE_OPTIONS].filter((known) => known.length > 1)
  return `unknown option "${written.slice(0, 80)}"; the nearest name is ${nearestName(name, longNames)}`
}
