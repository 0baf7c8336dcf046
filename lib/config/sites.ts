import { ConfigError } from '../errors/index.js'
import { NO_FOLDER } from '../files/index.js'
import { resolveSegments } from '../http/index.js'
import { CORE_OPTIONS, textOf } from '../options/index.js'
import { parseHostPattern } from '../patterns/index.js'
import { folded, toList } from '../text/index.js'
import { translate } from './civetweb/translate.js'
import {
  type Config,
  OPTION_NAMES,
  type OptionName,
  OPTIONS,
  type Setting,
  type SiteEntry,
  type Source,
} from './model.js'
import { findOption } from './names.js'
import { locationOfKey, locationOfMap } from './readers/nesting.js'
import { faultReport, located, resolveOptions } from './resolve.js'

/** An entry of `sites`, with every option filled in. */
export interface SiteConfig {
  hosts: string[]
  prefix: string
  /** For messages, such as `shop.example/files`. */
  name: string
  config: Config
}

const CORE_NAMES = Object.values(CORE_OPTIONS).flatMap((rows) => Object.keys(rows))

/** The core's server-wide values are there for features to read. A plugin's would turn it on a second time. */
export function isInherited(name: OptionName): boolean {
  if (OPTIONS[name].isServerWide) return CORE_NAMES.includes(name)
  return name.startsWith('enable_') || OPTIONS[name].isInherited === true
}

const INHERITED = OPTION_NAMES.filter(isInherited)

const resolved = new WeakMap<Config, SiteConfig[]>()

function parsePrefix(text: string): string {
  const prefix = text.startsWith('/') ? resolveSegments(text) : undefined
  if (prefix === undefined || /[*|:?#$\x00-\x1f]|%[\da-f]{2}/i.test(prefix))
    throw new ConfigError(
      `the prefix "${text}" is not a path such as /files; it takes no pattern and no %-escapes`,
    )
  return prefix.replace(/\/$/, '')
}

function addressOf(settings: readonly Setting[]): Omit<SiteConfig, 'config'> {
  const valueOf = (wanted: string): unknown =>
    settings.find(({ name }) => name.toLowerCase() === wanted)?.value
  if (valueOf('host') !== undefined) throw new ConfigError('write hosts, not host')
  const hosts = [...new Set(toList(valueOf('hosts') ?? []).map(parseHostPattern))]
  // An empty list would turn a site for one host into a site for all.
  if (hosts.length === 0 && valueOf('hosts') !== undefined) throw new ConfigError('hosts is empty')
  const prefix = parsePrefix(textOf(valueOf('prefix') ?? '/').trim())
  if (hosts.length === 0 && prefix === '')
    throw new ConfigError('an entry needs hosts or a prefix; the top level is the site at / for any host')
  return { hosts, prefix, name: (hosts[0] ?? '') + prefix }
}

function resolveEntry(top: Config, raw: object, base: string, faults: string[]): [SiteEntry, SiteConfig] {
  const location = locationOfMap(raw) ?? ''
  const pairs = raw instanceof Map ? [...(raw as Map<string, unknown>)] : Object.entries<unknown>({ ...raw })
  const all = pairs.map(([name, value]) => ({ name, value, location: locationOfKey(raw, name) ?? location }))
  const address = addressOf(all)
  const own: string[] = []
  const [source] = translate([{ settings: all, faults: [], base, allowsRepeats: false }]) as [Source]
  own.push(...source.faults)
  const settings = source.settings.filter(({ name, location: where }) => {
    const option = findOption(name)
    const isServerWide = option !== undefined && OPTIONS[option].isServerWide
    if (isServerWide) own.push(located(where, `${name} is about the whole server: set it at the top level`))
    return !isServerWide && !/^(hosts|prefix)$/i.test(name)
  })
  const given = {
    ...Object.fromEntries(INHERITED.map((name) => [name, top[name]])),
    document_root: NO_FOLDER,
  }
  const config = resolveOptions([{ ...source, settings }], base, own, given)
  if (config.ssl_certificate !== undefined && address.hosts.length === 0)
    own.push('a certificate is chosen by the name of the host, so it needs hosts')
  for (const fault of own) {
    const where = all.find((setting) => fault.startsWith(located(setting.location, '')))?.location ?? location
    faults.push(located(where, `site ${address.name}: ${fault.replace(located(where, ''), '')}`))
  }

  // An empty value is how an entry turns off what its preset sets.
  const checked = settings.flatMap(({ name, value }) => {
    const option = findOption(name)
    return option && value !== undefined && value !== null ? [[option, config[option] ?? ''] as const] : []
  })
  const { hosts, prefix } = address
  return [
    { ...(hosts.length > 0 && { hosts }), ...(prefix !== '' && { prefix }), ...Object.fromEntries(checked) },
    { ...address, config },
  ]
}

/** The function throws if a site clashes with an earlier one. */
function clashFinder(): (site: SiteConfig) => void {
  const addresses = new Set<string>()
  const certificates = new Map<string, string>()
  return ({ hosts, prefix, config: { ssl_certificate: certificate } }) => {
    for (const host of hosts.length > 0 ? hosts : ['']) {
      const address = host + folded(prefix)
      if (addresses.has(address)) throw new ConfigError(`two entries are for ${host}${prefix}`)
      addresses.add(address)
      if (certificate === undefined) continue
      if ((certificates.get(host) ?? certificate) !== certificate)
        throw new ConfigError(`two entries give ${host} different certificates`)
      certificates.set(host, certificate)
    }
  }
}

/** Checks the entries, and puts them back into the config in a form that reads the same from any folder. */
export function resolveSites(config: Config, base: string, faults: string[]): void {
  const checkClash = clashFinder()
  const results = (config.sites ?? []).flatMap((raw, at) => {
    try {
      const result = resolveEntry(config, raw, base, faults)
      checkClash(result[1])
      return [result]
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error
      faults.push(located(locationOfMap(raw), `sites, entry ${at + 1}: ${error.message}`))
      return []
    }
  })
  if (config.sites) config.sites = results.map(([entry]) => entry)
  resolved.set(
    config,
    results.map(([, site]) => site),
  )
}

export function sitesOf(config: Config): SiteConfig[] {
  if (!resolved.has(config)) {
    const faults: string[] = []
    resolveSites(config, process.cwd(), faults)
    if (faults.length > 0) throw new ConfigError(faultReport(faults))
  }
  return resolved.get(config) ?? []
}

/** The top level, and then each entry of `sites`. */
export function everyConfigIn(config: Config): Config[] {
  return [config, ...sitesOf(config).map((site) => site.config)]
}
