import { yesNo } from '../../options/index.js'
import { OPTIONS, type Source } from '../model.js'
import { findOption } from '../names.js'

const FLAG = /^--?([a-z][\w-]*)(?:=([^]*))?$/i

/** `-name value`, `--name value` or `--name=value`. A value may start with a dash, as an ACL does. */
export function readFlags(words: readonly string[]): Source {
  const source: Source = { settings: [], faults: [], base: process.cwd(), allowsRepeats: true }
  const rest = [...words]
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [, name, attached] = FLAG.exec(word) ?? []
    if (name === undefined) {
      source.faults.push(`"${word}" is not an option; a config file or folder must be the first argument`)
      continue
    }
    const option = findOption(name)
    const isAlone = attached === undefined && (rest[0] === undefined || isFlag(rest[0], option === undefined))
    const isSwitch = option !== undefined && OPTIONS[option].type === yesNo
    if (isAlone && option !== undefined && !isSwitch) source.faults.push(`${word} needs a value`)
    else source.settings.push({ name, value: isAlone ? 'yes' : (attached ?? rest.shift()), location: '' })
  }
  return source
}

function isFlag(word: string, evenIfUnknown: boolean): boolean {
  const name = FLAG.exec(word)?.[1]
  return name !== undefined && (evenIfUnknown || findOption(name) !== undefined)
}
