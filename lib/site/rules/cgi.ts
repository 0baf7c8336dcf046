import { accessSync, constants, statSync } from 'node:fs'
import { delimiter, resolve } from 'node:path'
import { ConfigError } from '../errors.js'
import { toPairs } from '../pairs.js'
import { compilePattern } from '../pattern.js'

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK)
    return statSync(path).isFile()
  } catch {
    return false
  }
}

/** A bare name is looked up in PATH. A path starts at `base`. */
function findProgram(name: string, base: string): string {
  const folders = /[/\\]/.test(name) ? [base] : (process.env.PATH ?? '').split(delimiter).filter(Boolean)
  const endings = process.platform === 'win32' ? ['', '.exe'] : ['']
  const found = folders
    .flatMap((folder) => endings.map((ending) => resolve(folder, name + ending)))
    .find(isProgram)
  if (found === undefined)
    throw new ConfigError(
      `there is no program "${name}"${name.includes(' ') ? '; it takes no arguments' : ''}`,
    )
  return found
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
