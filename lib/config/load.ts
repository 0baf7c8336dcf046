import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { inspect } from 'node:util'
import { ConfigError } from '../errors/index.js'
import { type Config, CONFIG_FILE, configFileOf, type ConfigInput, OPTIONS, type Source } from './model.js'
import { mainName } from './names.js'
import { APPLIED_PRESET } from './presets.js'
import { readConfigFile } from './readers/file.js'
import { resolveConfig } from './resolve.js'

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
  return { settings, faults: [], base: process.cwd(), allowsRepeats: false, appliedPreset }
}

/** Unless `defaultsBase` says otherwise, the default root is the folder of the file. */
export async function loadFile(
  file: string,
  later: readonly Source[],
  { earlier = [], defaultsBase }: { earlier?: readonly Source[]; defaultsBase?: string } = {},
): Promise<Config> {
  const source = await readConfigFile(file)
  const config = resolveConfig([...earlier, source, ...later], defaultsBase ?? source.base)
  return Object.assign(config, { [CONFIG_FILE]: resolve(file) })
}

/** Reads and checks a configuration. It rejects with every fault in one error, code `MEERKAT_CONFIG`. */
export async function loadConfig(source: ConfigSource = {}, overrides: ConfigInput = {}): Promise<Config> {
  if (source instanceof URL) return loadFile(fileURLToPath(source), [sourceOf(overrides)])
  if (typeof source === 'string') return loadFile(source, [sourceOf(overrides)])
  const config = resolveConfig([sourceOf(source), sourceOf(overrides)], process.cwd())
  const file = configFileOf(source)
  return file === undefined ? config : Object.assign(config, { [CONFIG_FILE]: file })
}

/** The config with one option changed and checked. No value means its default. */
export function withOption(config: Config, written: string, value: unknown): Config {
  const name = mainName(written)
  if (name === 'preset')
    throw new ConfigError('preset: it lies beneath the other options, so give it to createServer')
  const given = value ?? OPTIONS[name].default
  try {
    return {
      ...config,
      [name]: given === undefined ? undefined : OPTIONS[name].type.read(given, process.cwd()),
    }
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(`${name}: ${error.message}`) : error
  }
}
