import { createContext, Script } from 'node:vm'
import { type Directive, Unclear } from './syntax.js'

export const TIME_LIMIT_MS = 25

const POSIX_CLASSES: Partial<Record<string, string>> = {
  alpha: 'a-z',
  digit: '0-9',
  alnum: 'a-z0-9',
  upper: 'a-z',
  lower: 'a-z',
  space: '\\s',
}
const ANCHORS: Partial<Record<string, string>> = { A: '^', z: '$', Z: '$' }

/** Case is always ignored, because a disk may ignore it. */
export function compileExpression(directive: Directive, pcre: string): RegExp {
  const unclear = (): never => {
    throw new Unclear(directive, 'its pattern has a form that JavaScript lacks')
  }
  const source = pcre.replace(
    /\\(.)|\(\?i([:)])|\[:(\w+):\]/gs,
    (all, escaped?: string, end?: string, set?: string) => {
      if (set !== undefined) return POSIX_CLASSES[set] ?? unclear()
      if (end !== undefined) return end === ':' ? '(?:' : ''
      // JavaScript would take any other escaped letter for the letter itself.
      return /[^a-z]|[bdswnrtx]/i.test(escaped ?? '') ? all : (ANCHORS[escaped ?? ''] ?? unclear())
    },
  )
  try {
    return new RegExp(source, 'is')
  } catch {
    return unclear()
  }
}

/** `<Files>` takes `*`, `?` and `[set]`. */
export function compileWildcards(directive: Directive, pattern: string): RegExp {
  const signs: Partial<Record<string, string>> = { '*': '.*', '?': '.', '[!': '[^' }
  return compileExpression(
    directive,
    `^${pattern.replace(/\[!|[*?.+^$(){}|\\]/g, (sign) => signs[sign] ?? `\\${sign}`)}$`,
  )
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
