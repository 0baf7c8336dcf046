import { ConfigError } from '../errors/index.js'
import { oneLine } from '../text/index.js'
import { checkCombinations } from './combinations.js'
import {
  type Chosen,
  type Config,
  NOTICES,
  OPTION_NAMES,
  type OptionName,
  OPTIONS,
  ORIGINS,
  type Source,
} from './model.js'
import { findOption, whyUnknown } from './names.js'
import { APPLIED_PRESET, dropAbsentFallback, type Preset, presetSource } from './presets.js'

const MAX_FAULTS_SHOWN = 50

export function located(location: string | undefined, message: string): string {
  return location ? `${location}: ${message}` : message
}

export function choose(sources: readonly Source[], faults: string[]): Chosen {
  const chosen: Chosen = new Map()
  for (const { settings, base, allowsRepeats } of sources) {
    const seen = new Set<OptionName>()
    for (const setting of settings) {
      const option = findOption(setting.name)
      if (option === undefined) faults.push(located(setting.location, whyUnknown(setting.name)))
      else if (setting.value === null || setting.value === undefined) continue
      else if (seen.has(option) && !allowsRepeats)
        faults.push(located(setting.location, `${option} is given twice`))
      else if (seen.has(option) && OPTIONS[option].accumulates) {
        chosen.set(option, { ...setting, base, value: [chosen.get(option)?.value, setting.value].flat() })
      } else
        chosen.set(option, {
          ...setting,
          base,
          replaces: seen.has(option) ? chosen.get(option)?.location : undefined,
        })
      if (option !== undefined) seen.add(option)
    }
  }
  return chosen
}

/** File and line first, so that the report reads from top to bottom. */
export function faultReport(faults: readonly string[]): string {
  const lineOf = (fault: string): number => Number(/^.*?:(\d+): /.exec(fault)?.[1] ?? Number.MAX_SAFE_INTEGER)
  const lines = faults
    .toSorted((a, b) => lineOf(a) - lineOf(b))
    .slice(0, MAX_FAULTS_SHOWN)
    .map(oneLine)
  if (faults.length > lines.length) lines.push(`and ${faults.length - lines.length} more faults`)
  return lines.join('\n')
}

/**
 * Later sources win over earlier ones, all over the preset, and that over `given` and the defaults.
 * An option that cannot be read adds a fault, and is left out.
 */
export function resolveOptions(
  sources: readonly Source[],
  defaultsBase: string,
  faults: string[],
  given: Partial<Config> = {},
): Config {
  const chosen = choose(sources, faults)
  const failed = new Set<OptionName>()
  const attempt = (option: OptionName, work: () => void): void => {
    try {
      if (!failed.has(option)) work()
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error
      failed.add(option)
      faults.push(located(chosen.get(option)?.location, `${option}: ${error.message}`))
    }
  }

  const values: Partial<Record<OptionName, unknown>> = {}
  attempt('preset', () => {
    const preset = OPTIONS.preset.type.read(chosen.get('preset')?.value ?? '', defaultsBase) as
      Preset | undefined
    if (preset === undefined) return
    Object.assign(values, { [APPLIED_PRESET]: preset })
    if (sources.some(({ appliedPreset }) => appliedPreset === preset)) return
    for (const [option, setting] of choose([presetSource(preset, defaultsBase)], faults))
      if (!chosen.has(option)) chosen.set(option, setting)
  })
  for (const option of OPTION_NAMES) {
    const { value = OPTIONS[option].default, base = defaultsBase } = chosen.get(option) ?? {}
    if (option in given && !chosen.has(option)) values[option] = given[option]
    else if (value !== undefined)
      attempt(option, () => (values[option] = OPTIONS[option].type.read(value, base)))
  }
  dropAbsentFallback(values as Partial<Config>, chosen)
  checkCombinations(values as Partial<Config>, chosen, attempt)
  const origins = new Map(
    [...chosen].map(([name, { location, replaces }]) => [
      name,
      { location: location || 'command line', replaces },
    ]),
  )
  const notices = sources.flatMap((source) => source.notices ?? [])
  return Object.defineProperties(values as Config, {
    [ORIGINS]: { value: origins },
    [NOTICES]: { value: notices },
  })
}
