// Turns CivetWeb's options into ours, wherever they are given.
import { resolve } from 'node:path'
import { ConfigError } from '../../errors/index.js'
import { OPTIONS, SECTIONS, type Setting, type Source } from '../model.js'
import { findOption, normalName } from '../names.js'
import { readConfFile } from '../readers/conf.js'
import { toMap } from '../readers/nesting.js'
import { located } from '../resolve.js'
import { FATES, type ValueOf } from './fates.js'

/** The top level's options of these sections cover every entry of `sites` as they are. */
const COVERING = SECTIONS.filter(([title]) => /^(Access|Logs|Headers)$/.test(title)).flatMap(([, rows]) =>
  rows.map(([name]) => name),
)

function wordOf(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'yes' : 'no'
  return typeof value === 'string' || typeof value === 'number'
    ? String(value).trim().toLowerCase()
    : 'a list'
}

const isGiven = ({ value }: Setting): boolean => value !== undefined && value !== null
const isDomain = (setting: Setting): boolean => normalName(setting.name) === 'add_domain' && isGiven(setting)

/** In CivetWeb, a domain starts from the options of the main file. */
function isPassedToDomains({ name }: Setting): boolean {
  const option = findOption(name)
  if (option === undefined || COVERING.includes(option) || /^ssl_|^document_root$/.test(option)) return false
  return !OPTIONS[option].isServerWide && !OPTIONS[option].coversEntries
}

function entryOf(domain: Setting, main: Source): Map<string, unknown> {
  const file = resolve(main.base, String(domain.value))
  const read = readConfFile(file, true)
  main.files?.push(file)
  const own = read.settings.filter(({ name, location }) => {
    const option = findOption(name)
    const isServerWide = option !== undefined && OPTIONS[option].isServerWide
    if (isServerWide) main.notices?.push(located(location, `${name} is ignored in the file of a domain.`))
    return !isServerWide
  })
  main.faults.push(...read.faults)
  main.notices?.push(...(read.notices ?? []))
  const byOption = new Map<string, Setting>()
  for (const setting of [...main.settings.filter(isPassedToDomains), ...own]) {
    const name = findOption(setting.name) ?? setting.name
    const earlier = name === 'additional_header' ? byOption.get(name)?.value : undefined
    byOption.set(
      name,
      earlier === undefined ? setting : { ...setting, value: [earlier, setting.value].flat() },
    )
  }
  const host = byOption.get('auth_domain')
  if (!host || !byOption.has('document_root'))
    throw new ConfigError(`"${file}" needs authentication_domain and document_root`)
  return toMap([
    ['hosts', host.value, host.location],
    ...[...byOption].map(([name, { value, location }]): [string, unknown, string] => [name, value, location]),
  ])
}

function addDomains(source: Source, domains: readonly Setting[]): void {
  const entries = domains.flatMap((domain) =>
    [domain.value].flat().flatMap((value: unknown) => {
      try {
        return [entryOf({ ...domain, value }, source)]
      } catch (error) {
        if (!(error instanceof ConfigError)) throw error
        source.faults.push(located(domain.location, `add_domain: ${error.message}`))
        return []
      }
    }),
  )
  source.settings.push({ name: 'sites', value: entries, location: domains[0]?.location ?? '' })
}

/** Some options only make sense together, so all sources are translated at once. */
export function translate(sources: readonly Source[]): Source[] {
  const all = sources.flatMap(({ settings }) => settings).filter(isGiven)
  const valueOf: ValueOf = (wanted) => {
    const last = all.findLast(({ name }) => normalName(name) === wanted)
    return last && wordOf(last.value)
  }
  return sources.map((source) => {
    const [faults, notices] = [[...source.faults], [...(source.notices ?? [])]]
    const settings = source.settings.flatMap((setting) => {
      const written = normalName(setting.name)
      const judge = FATES.get(written)?.judge
      if (!judge) return written === 'add_domain' ? [] : setting
      if (!isGiven(setting)) return []
      const { name, notice, refusal } = judge(wordOf(setting.value), valueOf)
      if (refusal) faults.push(located(setting.location, `${written} is refused. ${refusal}`))
      if (notice)
        notices.push(located(setting.location, `${written} is ${name ? 'changed' : 'ignored'}. ${notice}`))
      return name === undefined ? [] : { ...setting, name }
    })
    const translated = { ...source, settings, faults, notices, files: [...(source.files ?? [])] }
    const domains = source.settings.filter(isDomain)
    if (domains.length > 0) addDomains(translated, domains)
    return translated
  })
}
