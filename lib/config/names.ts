import { ConfigError } from '../errors/index.js'
import { nearestName } from '../text/index.js'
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

export function whyUnknown(written: string): string {
  const name = normalName(written)
  if (name === 'ssl_mitm_certs')
    return "ssl_mitm_certs is not supported: Meerkat does not open other servers' TLS traffic"
  const longNames = [...BY_ANY_NAME.keys()].filter((known) => known.length > 1)
  return `unknown option "${written.slice(0, 80)}"; the nearest name is ${nearestName(name, longNames)}`
}

export function mainName(written: string): OptionName {
  const name = findOption(written)
  if (name === undefined) throw new ConfigError(whyUnknown(written))
  return name
}
