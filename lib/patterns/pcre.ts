// Regular expressions as Apache's files hold them.
import { createContext, Script } from 'node:vm'

export const TIME_LIMIT_MS = 25
const MAX_TRIES = 10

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
 * twice. The limit goes by the clock, so on a busy machine we try on until we have had that much of a processor.
 */
export function withinTimeLimit<Result>(work: () => Result): Result | undefined {
  sandbox ??= { context: createContext({}), script: new Script('work()') }
  let finished: { result: Result } | undefined
  // The time may also run out after the work is done, while we wait for the thread that watches it.
  sandbox.context.work = () => (finished = { result: work() })
  const start = process.cpuUsage()
  for (let tries = 1; !finished && tries <= MAX_TRIES; tries++) {
    if (tries > 2 && process.cpuUsage(start).user >= TIME_LIMIT_MS * 1000) break
    try {
      sandbox.script.runInContext(sandbox.context, { timeout: TIME_LIMIT_MS })
    } catch (error) {
      // It comes from the other context, so it is no `Error` of ours.
      if ((error as { code?: string }).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error
    }
  }
  return finished?.result
}
