// How Windows, which knows no `#!` line, starts a script.
import { win32 } from 'node:path'
import { internalError } from '../../lib/http/index.js'

/** cmd.exe reads its command line as code, and no quoting holds for all of these signs. */
const READ_AS_CODE = /[&|<>^%!()",;=]/

/** Gives nothing for a file that is no batch file. It must start in its own folder. */
export function batchCall(path: string): { program: string; args: string[] } | undefined {
  if (!/\.(bat|cmd)$/i.test(path)) return undefined
  const name = win32.basename(path)
  const [sign] = READ_AS_CODE.exec(name) ?? []
  if (sign !== undefined)
    throw internalError(undefined, { cause: `${path}: cmd.exe would misread the ${sign} in its name` })
  return { program: process.env.COMSPEC ?? 'cmd.exe', args: ['/d', '/c', 'call', `.\\${name}`] }
}

/** A line that was written for Unix, such as `#!/usr/bin/env perl -w`, means the program of that name in PATH. */
export function withoutUnixFolders(words: string[]): string[] {
  const [program = '', ...options] = words
  if (!/^\/(usr|bin|opt)\//.test(program)) return words
  const name = win32.basename(program)
  return name === 'env' ? options.flatMap((option) => option.split(/\s+/)) : [name, ...options]
}
