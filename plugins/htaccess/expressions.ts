import { compilePcre } from '../../lib/patterns/index.js'
import { type Directive, Unclear } from './syntax.js'

/** Case is always ignored, because a disk may ignore it. */
export function compileExpression(directive: Directive, pcre: string): RegExp {
  const pattern = compilePcre(pcre, 'i')
  if (!pattern) throw new Unclear(directive, 'its pattern has a form that JavaScript lacks')
  return pattern
}

/** `<Files>` takes `*`, `?` and `[set]`. */
export function compileWildcards(directive: Directive, pattern: string): RegExp {
  const signs: Partial<Record<string, string>> = { '*': '.*', '?': '.', '[!': '[^' }
  return compileExpression(
    directive,
    `^${pattern.replace(/\[!|[*?.+^$(){}|\\]/g, (sign) => signs[sign] ?? `\\${sign}`)}$`,
  )
}
