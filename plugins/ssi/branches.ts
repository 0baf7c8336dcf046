import type { Directive } from './directives.js'

const NAMES = ['if', 'elif', 'else', 'endif']

/** Follows `#if` to `#endif` in one page. Whatever goes wrong, it shows less and never more. */
export class Branches {
  isShowing = true
  /** No later branch of the current `#if` may be shown. */
  #isSettled = true
  /** The open `#if`s that were judged, and those inside a hidden branch. Counts suffice, so any depth is cheap. */
  #judged = 0
  #skipped = 0

  static takes({ name }: Directive): boolean {
    return NAMES.includes(name)
  }

  get isOpen(): boolean {
    return this.#judged > 0
  }

  follow({ name, attributes, text }: Directive, holds: (expression: string) => boolean): void {
    if (name === 'if' ? !this.isShowing : this.#skipped > 0) {
      if (name === 'if') this.#skipped++
      if (name === 'endif') this.#skipped--
      return
    }
    if (name === 'if') this.#judged++
    const isStray = this.#judged === 0
    const isCandidate = name === 'if' || !this.#isSettled
    this.isShowing = name === 'endif'
    this.#isSettled = true
    if (isStray) throw new Error('there is no #if before it')
    if (name === 'endif') this.#judged--
    if (name === 'endif' || !isCandidate) return

    if (name === 'else') {
      // `#else if expr=...` must not pass for a plain `#else`.
      if (!/^<!--#\s*else\s*(--)?>$/i.test(text)) throw new Error('#else takes nothing')
      this.isShowing = true
    } else {
      const [key, expression = ''] = attributes[0] ?? []
      if (key !== 'expr' || attributes.length > 1)
        throw new Error('it needs one expr="...", and nothing else')
      this.isShowing = this.#isSettled = holds(expression)
    }
  }
}
