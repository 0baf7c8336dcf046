import { accessSync, constants, statSync } from 'node:fs'
import { delimiter, resolve } from 'node:path'
import { ConfigError } from '../errors/index.js'
import { compilePattern } from '../patterns/index.js'
import { type Pairs, toPairs } from '../text/index.js'

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK)
    return statSync(path).isFile()
  } catch {
    return false
  }
}

/** A bare name is looked up in PATH. A path starts at `base`. */
export function lookUpProgram(name: string, base: string): string | undefined {
  const folders = /[/\\]/.test(name) ? [base] : (process.env.PATH ?? '').split(delimiter).filter(Boolean)
  const endings = process.platform === 'win32' ? ['', '.exe'] : ['']
  return folders.flatMap((folder) => endings.map((ending) => resolve(folder, name + ending))).find(isProgram)
}

function findProgram(name: string, base: string): string {
  const found = lookUpProgram(name, base)
  if (found !== undefined) return found
  const hint = name.includes(' ') ? '; it takes no arguments, which belong in cgi_interpreter_args' : ''
  throw new ConfigError(`there is no program "${name}"${hint}`)
}

/** One program for all scripts, or programs by pattern. Gives patterns with absolute paths. */
export function parseInterpreters(given: unknown, base: string): [pattern: string, program: string][] {
  if (given === '') return []
  const pairs =
    typeof given === 'string' && !given.includes('=') ? [['**', given.trim()] as const] : toPairs(given)
  return pairs.map(([pattern, program]) => [compilePattern(pattern).source, findProgram(program, base)])
}

export function checkVariable(name: string, value: string): string {
  if (!/^[^=\0\s]+$/.test(name) || value.includes('\0'))
    throw new ConfigError(`${JSON.stringify(name)} cannot be an environment variable`)
  return value
}

export function parseEnvironment(given: Pairs): Record<string, string> {
  return Object.fromEntries(toPairs(given).map(([name, value]) => [name, checkVariable(name, value)]))
}

const WORD = /(?:[^\s"']|"[^"]*"|'[^']*')+/g
const QUOTED = /"([^"]*)"|'([^']*)'/g

/** Text is split at blanks outside quotes, and nothing in it is expanded. The items of a list stay whole. */
export function parseArguments(given: unknown): string[] {
  if (typeof given === 'string' && given.replace(WORD, '').trim() !== '')
    throw new ConfigError('a quote is not closed')
  const words: unknown[] =
    typeof given === 'string'
      ? (given.match(WORD) ?? []).map((word) => word.replace(QUOTED, '$1$2'))
      : [given].flat()
  return words.map((word) => {
    if (typeof word === 'number' || (typeof word === 'string' && !word.includes('\0'))) return String(word)
    throw new ConfigError(`${JSON.stringify(word)} cannot be an argument`)
  })
}
