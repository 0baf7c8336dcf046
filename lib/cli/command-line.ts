import { existsSync } from 'node:fs'
import {
  faultReport,
  findOption,
  isKnownName,
  type OptionName,
  OPTIONS,
  PRESETS,
  type Source,
  whyUnknown,
} from '../config/index.js'
import { ConfigError } from '../errors/index.js'
import { yesNo } from '../options/index.js'
import { ownFlagFor } from './foreign-flags.js'

/** What the words after `meerkat` say. */
export interface CommandLine {
  /** The options among them. */
  flags: Source
  /** The words that belong to no flag. */
  words: string[]
  config?: string
  host?: string
  port?: string
  /** The port is TLS, as `--cert` and `--key` say. */
  tls?: true
  https?: true
  open?: true
  quiet?: true
}

const FLAG = /^--?([a-z][\w-]*)(?:=([^]*))?$/i
const YES_OR_NO = /^(yes|no|true|false|on|off|1|0)$/i

/** Short ways to write an option with its value. */
const SHORTHANDS = new Map<string, [OptionName, string]>([
  ...Object.keys(PRESETS).map((preset): [string, [OptionName, string]] => [preset, ['preset', preset]]),
  ['cors', ['access_control_allow_origin', '*']],
])
const SHORT_NAMES = new Map<string, OptionName>([
  ['root', 'document_root'],
  ['cert', 'ssl_certificate'],
  ['key', 'ssl_key'],
])
const SWITCHES = new Map<string, 'https' | 'open' | 'quiet'>([
  ['https', 'https'],
  ['open', 'open'],
  ['quiet', 'quiet'],
  ['q', 'quiet'],
])
const OWN_FLAGS = ['config', 'host', 'port', ...SHORT_NAMES.keys(), ...SWITCHES.keys(), ...SHORTHANDS.keys()]

const optionFor = (name: string): OptionName | undefined => SHORT_NAMES.get(name) ?? findOption(name)
const isKnown = (name: string): boolean => OWN_FLAGS.includes(name) || isKnownName(name)

/** Whether the next word is the value of this flag. A value may start with a dash, as an ACL does. */
function takesNext(name: string, next: string | undefined): boolean {
  if (next === undefined || SWITCHES.has(name) || SHORTHANDS.has(name)) return false
  const nextFlag = FLAG.exec(next)?.[1]
  const option = optionFor(name)
  const isSwitch = option !== undefined && OPTIONS[option].type === yesNo
  if (nextFlag !== undefined) return isKnown(name) && !isSwitch && !isKnown(nextFlag)
  return !isSwitch || YES_OR_NO.test(next) || !(next.includes('/') || existsSync(next))
}

/** Gives the fault, if there is one. */
function readFlag(
  line: CommandLine,
  flag: string,
  name: string,
  value: string | undefined,
): string | undefined {
  const set = (option: string, given: string): void =>
    void line.flags.settings.push({ name: option, value: given, location: '' })
  const [ours, option, shorthand] = [ownFlagFor(name, value), optionFor(name), SHORTHANDS.get(name)]
  if (ours) return `${flag} ${option ? `means ${option} here` : "is another server's flag"}; write ${ours}`
  if (!isKnown(name)) return whyUnknown(name, OWN_FLAGS)
  const own = SWITCHES.get(name)
  if (name === 'cert' || name === 'key') line.tls = true
  if (shorthand ?? own) {
    if (value !== undefined) return `${flag} takes no value`
    if (shorthand) set(...shorthand)
    if (own) line[own] = true
  } else if (value === undefined) {
    if (!option || OPTIONS[option].type !== yesNo) return `${flag} needs a value`
    set(name, 'yes')
  } else if (option ?? isKnownName(name)) set(SHORT_NAMES.get(name) ?? name, value)
  else line[name as 'config' | 'host' | 'port'] = value
  return undefined
}

/** A flag is `-name value`, `--name value` or `--name=value`. Other words may stand anywhere between them. */
export function readCommandLine(args: readonly string[]): CommandLine {
  const faults: string[] = []
  const line: CommandLine = {
    flags: { settings: [], faults: [], base: process.cwd(), allowsRepeats: true },
    words: [],
  }
  const rest = [...args]
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [, name, attached] = FLAG.exec(word) ?? []
    if (name === undefined) {
      if (word.startsWith('-') && !existsSync(word)) faults.push(whyUnknown(word.replace(/^-+(?=.)/, '')))
      else line.words.push(word)
      continue
    }
    const flag = word.replace(/=[^]*/, '')
    const value = attached ?? (takesNext(name, rest[0]) ? rest.shift() : undefined)
    const fault = readFlag(line, flag, name, value)
    if (fault) faults.push(fault)
    // The rest of a password with a blank in it must not be quoted as a missing file.
    const option = optionFor(name)
    const [next = '.'] = rest
    if (option && OPTIONS[option].type.masked && !/^(-|\/|https?:)/.test(next) && !existsSync(next))
      faults.push(
        `the word after the value of ${flag} is no file or folder; a value with a blank needs quotes`,
      )
  }
  if (faults.length > 0) throw new ConfigError(faultReport(faults))
  return line
}
