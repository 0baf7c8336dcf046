// Regular expressions as Apache's files hold them.
import { createContext, Script } from 'node:vm'

export const TIME_LIMIT_MS = 25

const POSIX_CLASSES: Partial<Record<string, string>> = {
  alpha: 'a-zA-Z',
  digit: '0-9',
  alnum: 'a-zA-Z0-9',
  upper: 'A-Z',
  lower: 'a-z',
  space: '\\s',
}
const ANCHORS: Partial<Record<string, string>> = { A: '^', z: '$', Z: '$' }

function unknownForm(): never {
  throw new SyntaxError()
}

/** Gives nothing for a pattern that is malformed, or has a form that JavaScript lacks. */
export function compilePcre(pcre: string, flags: string): RegExp | undefined {
  const ignoresCase = flags.includes('i') || pcre.startsWith('(?i)')
  try {
    const source = pcre.replace(
      /\\(.)|\(\?i([:)])|\[:(\w+):\]/gs,
      (all, escaped?: string, end?: string, set?: string) => {
        if (set !== undefined) return POSIX_CLASSES[set] ?? unknownForm()
        if (end !== undefined) return !ignoresCase ? unknownForm() : end === ':' ? '(?:' : ''
        // JavaScript would take any other escaped letter for the letter itself.
        return /[^a-z]|[bdswnrtx]/i.test(escaped ?? '') ? all : (ANCHORS[escaped ?? ''] ?? unknownForm())
      },
    )
    return new RegExp(source, [...new Set(`s${flags}${ignoresCase ? 'i' : ''}`)].join(''))
  } catch {
    return undefined
  }
}

let sandbox: { context: { work?: () => unknown }; script: Script } | undefined

/**
 * Runs work that tests a stranger's expressions, which may backtrack for years. Gives nothing if it is too slow
 * twice, since once may be the fault of a busy machine.
 */
export function withinTimeLimit<Result>(work: () => Result, tries = 2): Result | undefined {
  sandbox ??= { context: createContext({}), script: new Script('work()') }
  sandbox.context.work = work
  try {
    return sandbox.script.runInContext(sandbox.context, { timeout: TIME_LIMIT_MS }) as Result
  } catch (error) {
    // It comes from the other context, so it is no `Error` of ours.
    if ((error as { code?: string }).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error
    return tries > 1 ? withinTimeLimit(work, tries - 1) : undefined
  }
}
