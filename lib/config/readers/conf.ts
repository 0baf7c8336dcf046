import { OPTIONS, type Source } from '../model.js'
import { findOption } from '../names.js'

/** A classic `mongoose.conf`: a name, blanks and a value on each line. `#` starts a comment anywhere. */
export function readConf(text: string, file: string): Pick<Source, 'settings' | 'faults'> {
  const found: Pick<Source, 'settings' | 'faults'> = { settings: [], faults: [] }
  const comments: string[] = []
  text.split('\n').forEach((line, index) => {
    const location = `${file}:${index + 1}`
    const content = line.split('#', 1)[0]?.trim() ?? ''
    if (line.includes('#')) comments.push(line.slice(line.indexOf('#') + 1).trimEnd())
    if (content === '') return
    const [name = ''] = content.split(/[\s=:]/, 1)
    const rest = content.slice(name.length)
    const value = rest.trim()
    const option = findOption(name)
    if (option && OPTIONS[option].type.masked && /^[^#]*\S#/.test(line))
      found.faults.push(`${location}: ${name} is cut short by a #, which starts a comment: use YAML or JSON`)
    else if (value === '')
      found.faults.push(`${location}: ${name} has no value: give one, or remove the line`)
    else if (/^[=:]|^\s+(=|:\s)/.test(rest)) {
      found.faults.push(
        `${location}: write the name, a blank and the value, with no "${value.charAt(0)}" between them`,
      )
    } else found.settings.push({ name, value, location, comment: comments.splice(0).join('\n') || undefined })
  })
  return found
}
