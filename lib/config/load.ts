import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { inspect } from 'node:util'
import { ConfigError } from '../errors/index.js'
import { NO_FOLDER } from '../files/index.js'
import { translate } from './civetweb/translate.js'
import { checkTlsPorts } from './combinations.js'
import { furtherSecretsOf, keepSecrets } from './compose.js'
import { type Config, CONFIG_FILE, configFileOf, type ConfigInput, OPTIONS, type Source } from './model.js'
import { findOption, mainName } from './names.js'
import { APPLIED_PRESET } from './presets.js'
import { readConfigFile } from './readers/file.js'
import { choose, faultReport, located, resolveOptions } from './resolve.js'
import { resolveSites, sitesOf } from './sites.js'

/** The path of a conf, JSON or YAML file, or the options themselves. */
export type ConfigSource = string | URL | ConfigInput

export function sourceOf(options: unknown): Source {
  if (
    typeof options !== 'object' ||
    options === null ||
    Array.isArray(options) ||
    options instanceof Promise
  ) {
    throw new ConfigError(
      `expected the path of a config file or an object of options, not ${inspect(options, { depth: -1 })}`,
    )
  }
  const settings = Object.entries<unknown>({ ...options }).map(([name, value]) => ({
    name,
    value,
    location: '',
  }))
  const appliedPreset = (options as { [APPLIED_PRESET]?: string })[APPLIED_PRESET]
  const files = furtherSecretsOf(options)
  return { settings, faults: [], base: process.cwd(), allowsRepeats: false, appliedPreset, files }
}

/** `file` is where one of the sources was read from. Throws every fault in one error. */
export function resolveConfig(given: readonly Source[], defaultsBase: string, file?: string): Config {
  const sources = translate(given)
  const faults = sources.flatMap((source) => source.faults)
  const chosen = choose(sources, [])
  const sites = chosen.get('sites')
  // The usual default, the config's own folder, would show the files of all sites to any other host.
  // That also holds when its last entry has been commented out.
  const hasSites = sources.some(({ settings }) =>
    settings.some(({ name, value }) => findOption(name) === 'sites' && value !== undefined),
  )
  const config = resolveOptions(sources, defaultsBase, faults, hasSites ? { document_root: NO_FOLDER } : {})
  resolveSites(config, sites?.base ?? defaultsBase, faults)
  try {
    checkTlsPorts(
      config,
      sitesOf(config).some((site) => site.config.ssl_certificate !== undefined),
    )
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error
    faults.push(located(chosen.get('listening_ports')?.location, `listening_ports: ${error.message}`))
  }
  if (faults.length > 0) throw new ConfigError(faultReport(faults))
  keepSecrets(
    config,
    sources.flatMap(({ files = [] }) => files),
  )
  return file === undefined ? config : Object.assign(config, { [CONFIG_FILE]: resolve(file) })
}

/** Reads and checks a configuration. It rejects with every fault in one error, code `MEERKAT_CONFIG`. */
export async function loadConfig(source: ConfigSource = {}, overrides: ConfigInput = {}): Promise<Config> {
  if (typeof source !== 'string' && !(source instanceof URL))
    return resolveConfig([sourceOf(source), sourceOf(overrides)], process.cwd(), configFileOf(source))
  const file = source instanceof URL ? fileURLToPath(source) : source
  const read = await readConfigFile(file)
  return resolveConfig([read, sourceOf(overrides)], read.base, file)
}

/** The config with one option changed and checked. No value means its default. */
export function withOption(config: Config, written: string, value: unknown): Config {
  const name = mainName(written)
  if (name === 'preset')
    throw new ConfigError('preset: it lies beneath the other options, so give it to createServer')
  const given = value ?? OPTIONS[name].default
  try {
    const changed = {
      ...config,
      [name]: given === undefined ? undefined : OPTIONS[name].type.read(given, process.cwd()),
    }
    if (name === 'sites') sitesOf(changed)
    return changed
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(`${name}: ${error.message}`) : error
  }
}
