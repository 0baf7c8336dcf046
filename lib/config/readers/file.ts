import { dirname, extname, resolve } from 'node:path'
import { ConfigError } from '../../errors/index.js'
import { readTextFile } from '../../text/index.js'
import type { Source } from '../model.js'
import { isKnownName, nearestOption } from '../names.js'
import { civetWebDefaults, MAX_CONFIG_BYTES, readConf } from './conf.js'

const CIVETWEB_NAME = /(^|[/\\])civetweb\.conf(\.txt)?$/i
const OTHER_KINDS = /\.(html?|[cm]?[jt]s|css|md|php|py|sh|svg|xml)$|\b(package|tsconfig|serve)\.json$/i

function formatOf(file: string, text: string): 'json' | 'yaml' | 'conf' {
  // Notepad adds .txt to a name whose ending it does not know.
  const ending = extname(file.replace(/\.txt$/i, '')).toLowerCase()
  if (ending === '.yaml' || ending === '.yml') return 'yaml'
  return ending === '.json' || text.trimStart().startsWith('{') ? 'json' : 'conf'
}

function holdsText(value: unknown, pattern: RegExp): boolean {
  if (value instanceof Map || Array.isArray(value)) return [...value].some((item) => holdsText(item, pattern))
  return typeof value === 'string' && pattern.test(value)
}

async function parse(file: string, text: string): Promise<Pick<Source, 'settings' | 'faults' | 'notices'>> {
  const format = formatOf(file, text)
  if (format === 'conf') return readConf(text, file, CIVETWEB_NAME.test(file))
  const read = format === 'json' ? (await import('./json.js')).readJson : (await import('./yaml.js')).readYaml
  return read(text, file)
}

/** Such as a page or a package.json. A fault for each of its lines would hide the one real mistake. */
function isOtherKindOfFile(file: string, { settings, faults }: Pick<Source, 'settings' | 'faults'>): boolean {
  if (faults.length === 0 && settings.every(({ name }) => isKnownName(name))) return false
  if (settings.some(({ name }) => name.length > 1 && isKnownName(name))) return false
  const nearMisses = settings.filter(({ name }) => nearestOption(name)).length
  return OTHER_KINDS.test(file) || (settings.length > 4 && nearMisses < settings.length / 2)
}

export async function readConfigFile(file: string): Promise<Source> {
  const text = readTextFile(file, MAX_CONFIG_BYTES)
  if (text.includes('\0')) throw new ConfigError(`"${file}" is not a config file: it holds binary data`)
  // After a failed save, the defaults would put the file's folder on the web with no guard.
  if (text.trim() === '') throw new ConfigError(`the config file "${file}" is empty`)
  if (text.startsWith('```')) throw new ConfigError(`${file}:1: remove the Markdown fence around the text`)
  const { settings, faults, notices } = await parse(file, text)
  if (isOtherKindOfFile(file, { settings, faults }))
    throw new ConfigError(
      `"${file}" is not a config file: it names no option. To serve a file, give its folder`,
    )
  const readable = settings.filter(({ name, value, location }) => {
    // A comment in a legacy code page does no harm. In a value, we could only guess at the letters.
    const isGarbled = holdsText([name, value], /\ufffd/)
    if (isGarbled) faults.push(`${location}: ${name} is not in UTF-8 or UTF-16; save the file as UTF-8`)
    // Editors read $schema.
    return !isGarbled && name !== '$schema'
  })
  return {
    settings: CIVETWEB_NAME.test(file) ? [...readable, ...civetWebDefaults(readable)] : readable,
    faults,
    notices,
    base: dirname(resolve(file)),
    allowsRepeats: formatOf(file, text) === 'conf',
  }
}
