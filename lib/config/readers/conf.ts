import { ConfigError } from '../../errors/index.js'
import { readTextFile } from '../../text/index.js'
import { DEFAULTS, FATES } from '../civetweb/fates.js'
import { OPTIONS, type Setting, type Source } from '../model.js'
import { findOption, normalName } from '../names.js'

export const MAX_CONFIG_BYTES = 1024 * 1024
const MAX_OPTION_LINES = 20_000

type Found = Pick<Source, 'settings' | 'faults' | 'notices'>

const MONGOOSE_COMMENT = /#/
const CIVETWEB_COMMENT = /(?<=^\s*)#|(?<=\s)#(?=\s|$)/
/** As in `/srv/c#`, or `X-Colour: #fff`. */
const TOUCHES_VALUE = /^[^#]*(\S#|[:=]\s+#\S)/

/** Mongoose 5.6 skips a name that has no value. That is safe unless the missing value would have kept somebody out. */
function maySkip(name: string): boolean {
  const option = findOption(name)
  const fate = FATES.get(normalName(name))
  if (option === undefined) return fate !== undefined && !fate.isGuard
  return !OPTIONS[option].isGuard && OPTIONS[option].default !== 'yes'
}

/** A classic conf file: a name, blanks and a value on each line. */
export function readConf(text: string, file: string, isCivetWeb = false): Found {
  const found: Required<Found> = { settings: [], faults: [], notices: [] }
  const comments: string[] = []
  let count = 0
  text.split('\n').forEach((line, index) => {
    const location = `${file}:${index + 1}`
    const commentAt = line.search(isCivetWeb ? CIVETWEB_COMMENT : MONGOOSE_COMMENT)
    const content = (commentAt < 0 ? line : line.slice(0, commentAt)).trim()
    if (commentAt >= 0) comments.push(line.slice(commentAt + 1).trimEnd())
    if (content === '') return
    if (++count > MAX_OPTION_LINES)
      throw new ConfigError(`${location}: a conf file may have ${MAX_OPTION_LINES} options`)
    const [name = ''] = content.split(/[\s=:]/, 1)
    const rest = content.slice(name.length)
    const value = rest.trim()
    const option = findOption(name)
    const isCut = !isCivetWeb && TOUCHES_VALUE.test(line)
    const cut = `${location}: ${name} is cut short by a #, which starts a comment: use YAML or JSON`
    if (isCut && option && OPTIONS[option].type.masked) found.faults.push(cut)
    else if (value === '' && maySkip(name))
      found.notices.push(`${location}: ${name} has no value, and is skipped`)
    else if (value === '')
      found.faults.push(`${location}: ${name} has no value: give one, or remove the line`)
    else if (/^[=:]|^\s+(=|:\s)/.test(rest)) {
      found.faults.push(
        `${location}: write the name, a blank and the value, with no "${value.charAt(0)}" between them`,
      )
    } else {
      if (isCut) found.notices.push(cut)
      found.settings.push({ name, value, location, comment: comments.splice(0).join('\n') || undefined })
    }
  })
  return found
}

export function readConfFile(file: string, isCivetWeb: boolean): Found {
  return readConf(readTextFile(file, MAX_CONFIG_BYTES), file, isCivetWeb)
}

/** Those that a `civetweb.conf` has not set itself. CivetWeb allows any origin, so its files often name only methods. */
export function civetWebDefaults(settings: readonly Setting[]): Setting[] {
  const names = settings.map(({ name }) => findOption(name) ?? name)
  const hasCors = names.some((name) => name.startsWith('access_control_') && name !== 'access_control_list')
  return Object.entries({ ...DEFAULTS, ...(hasCors && { access_control_allow_origin: '*' }) })
    .filter(([name]) => !names.includes(name))
    .map(([name, value]) => ({ name, value, location: "CivetWeb's default" }))
}
