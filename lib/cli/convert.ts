import { Document, isMap, isScalar } from 'yaml'
import {
  choose,
  faultReport,
  findOption,
  isMongoose5Tls,
  type OptionName,
  OPTIONS,
  readConfigFile,
  type Source,
  translate,
} from '../config/index.js'
import { ConfigError } from '../errors/index.js'
import { listSome, oneLine, toList } from '../text/index.js'

/** YAML has real lists, booleans and numbers. Anything else stays as typed, so relative paths stay relative. */
function inYamlForm(name: OptionName, value: unknown): unknown {
  if (name === 'sites' && Array.isArray(value)) return value.map(siteInYamlForm)
  if (typeof value !== 'string') return value
  const { type } = OPTIONS[name]
  if (type.label === 'yes|no') return type.read(value, '.')
  const asNumber = (text: string): string | number =>
    String(Number(text)) === text && 'minimum' in type.schema ? Number(text) : text
  if (!type.label.endsWith(',...')) return asNumber(value)
  const items = toList(value).map(asNumber)
  // A comma may also be part of a rule, as in the query of a redirect.
  if (type.label.startsWith('/') && !items.every((item) => /^\/.*=/.test(String(item)))) return value
  return items.length === 1 ? items[0] : items
}

function siteInYamlForm(entry: unknown): unknown {
  if (!(entry instanceof Map)) return entry
  const converted = [...(entry as Map<string, unknown>)].map(([written, value]): [string, unknown] => {
    const name = findOption(written)
    return name === undefined ? [written, value] : [name, inYamlForm(name, value)]
  })
  return new Map(converted)
}

/** `meerkat convert`. It reads no file but the config, so it works away from the site. */
export async function convert(args: readonly string[]): Promise<void> {
  const [file, extra] = args
  if (file === undefined || extra !== undefined)
    throw new ConfigError('usage: meerkat convert mongoose.conf > meerkat.yaml')
  const [source] = translate([await readConfigFile(file)]) as [Source]
  const faults = [...source.faults]
  const chosen = choose([source], faults)
  const values = new Map<OptionName, unknown>()
  for (const [name, { value, location }] of chosen) {
    try {
      values.set(name, inYamlForm(name, value))
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error
      faults.push(`${location}: ${name}: ${error.message}`)
    }
  }
  if (faults.length > 0) throw new ConfigError(faultReport(faults))
  const port = String(values.get('listening_ports'))
  if (isMongoose5Tls(chosen) && /^[^,]*\d$/.test(port) && !/^ssl:/i.test(port))
    values.set('listening_ports', `${port}s`)

  const document = new Document(values)
  for (const { key } of isMap(document.contents) ? document.contents.items : []) {
    if (isScalar(key))
      key.commentBefore = chosen.get(key.value as OptionName)?.comment?.replaceAll('\ufffd', '?')
  }
  const garbled = source.settings
    .filter(({ comment }) => comment?.includes('\ufffd'))
    .map(({ location }) => location)
  const advice = 'to keep them, first save the file as UTF-8, as with iconv -f CP1251 -t UTF-8'
  const warnings =
    garbled.length > 0
      ? [`the comments at ${listSome(garbled)} are in a legacy code page, and lose letters: ${advice}`]
      : []
  for (const warning of [...(source.notices ?? []), ...warnings])
    process.stderr.write(`warning: ${oneLine(warning)}\n`)
  process.stdout.write(document.toString({ lineWidth: 0, singleQuote: true }))
}
