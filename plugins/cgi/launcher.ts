import { existsSync } from 'node:fs'
import { basename, dirname, isAbsolute, resolve } from 'node:path'
import { type FileEntry, perEntry } from '../../lib/files/index.js'
import { internalError } from '../../lib/http/index.js'
import { compilePattern } from '../../lib/patterns/index.js'
import { confirmScript } from '../../lib/scripts/index.js'
import type { Site } from '../../lib/site/index.js'
import { batchCall, withoutUnixFolders } from './windows.js'

export interface Launch {
  program: string
  args: string[]
  /** The likely cure, should the script print no valid head. */
  advice: string
  isPhp: boolean
}

type Command = Omit<Launch, 'isPhp'>

const SHEBANG = /^\ufeff?#![ \t]*(\S+)[ \t]*([^\r\n]*)/
const PEEK_BYTES = 512
const IS_WINDOWS = process.platform === 'win32'
const USUAL_ADVICE =
  'a script must first print its headers, such as "Content-Type: text/html", and an empty line'
const BY_ENDING: Partial<Record<string, string>> = { php: 'php-cgi', pl: 'perl' }

function adviceFor(words: string[], hasCrlf: boolean): string {
  const names = words.map((word) => basename(word))
  if (names.some((name) => /^php[\d.]*(\.exe)?$/i.test(name)))
    return 'php prints no headers: use php-cgi instead'
  if (hasCrlf && names.some((name) => /^(ba|da|z|k)?sh$/.test(name)))
    return 'a shell cannot read CRLF line ends: save the script with LF'
  return USUAL_ADVICE
}

/** The kernel starts a relative path at the script's folder, and Mongoose at the server's. */
function locateInterpreter(program: string, script: string): string {
  if (isAbsolute(program) || !/[/\\]/.test(program)) return program
  return [resolve(dirname(script), program), resolve(program)].find(existsSync) ?? program
}

/** Reading the `#!` line ourselves means that a script needs no execute bit, and may have CRLF or a BOM. */
function fromContent({ path, realPath }: FileEntry, start: Buffer): Command {
  if (/^(fffe|feff)/.test(start.toString('hex', 0, 2))) {
    throw internalError(undefined, { cause: `${path} is saved as UTF-16: save it as UTF-8` })
  }
  const batch = IS_WINDOWS ? batchCall(path) : undefined
  if (batch)
    return { ...batch, advice: 'a batch file must start with "@echo off", and then print its headers' }
  const text = start.toString()
  const [, named, argument = ''] = SHEBANG.exec(text) ?? []
  if (named === undefined && start.includes(0)) return { program: path, args: [], advice: USUAL_ADVICE }

  // As in the kernel, all that follows the program is one argument.
  const words = [
    named ?? BY_ENDING[/\.(\w+)$/.exec(realPath)?.[1]?.toLowerCase() ?? ''] ?? '',
    argument.trim(),
  ].filter(Boolean)
  const [program, ...options] = IS_WINDOWS ? withoutUnixFolders(words) : words
  if (program === undefined) {
    throw internalError(undefined, {
      cause: `${path} names no interpreter: give it a #! line, or set cgi_interpreter`,
    })
  }
  return {
    program: locateInterpreter(program, path),
    args: [...options, path],
    advice: adviceFor([program, ...options], text.includes('\r\n')),
  }
}

/** The function says how to start a script. */
export function compileLauncher(
  site: Site,
  interpreters: readonly [string, string][],
  interpreterArgs: readonly string[],
): (script: FileEntry) => Launch {
  const rules = interpreters.map(([source, program]) => ({ pattern: compilePattern(source), program }))
  const launchOf = perEntry((script): Launch => {
    const rule = rules.find(
      ({ pattern }) =>
        pattern.testFile(script.path, script.name) || pattern.testFile(script.realPath, script.realName),
    )
    const command = rule
      ? {
          program: rule.program,
          args: [...interpreterArgs, script.path],
          advice: adviceFor([rule.program], false),
        }
      : fromContent(script, site.files.read(script, PEEK_BYTES))
    const isPhp = [command.program, ...command.args].some((word) => /(^|[/\\])php[\w.-]*$|\.php$/i.test(word))
    return { ...command, isPhp }
  })
  return (script) => launchOf(confirmScript(site, script))
}
