import type { Scope } from '../scope.js'

export type Test = (scope: Scope) => boolean

const MAX_DEPTH = 32

/** Walks through an expression. */
export class Reader {
  #rest: string
  #depth = 0

  constructor(expression: string) {
    this.#rest = expression
    this.#skip(0)
  }

  get isDone(): boolean {
    return this.#rest === ''
  }

  /** The pattern must start with `^`. */
  sees(pattern: RegExp): boolean {
    return pattern.test(this.#rest)
  }

  /** Moves past a match and the blanks after it. The pattern must start with `^`. */
  take(pattern: RegExp): RegExpExecArray | undefined {
    const match = pattern.exec(this.#rest) ?? undefined
    if (match) this.#skip(match[0].length)
    return match
  }

  expect(pattern: RegExp): RegExpExecArray {
    return this.take(pattern) ?? this.fail()
  }

  fail(): never {
    throw new Error(
      this.isDone
        ? 'the expression ends too soon'
        : `the expression cannot be read at "${this.#rest.slice(0, 40)}"`,
    )
  }

  nested<Result>(read: (reader: Reader) => Result): Result {
    if (++this.#depth > MAX_DEPTH) throw new Error(`an expression may nest ${MAX_DEPTH} levels deep`)
    const result = read(this)
    this.#depth--
    return result
  }

  inParentheses<Result>(read: (reader: Reader) => Result): Result {
    this.expect(/^\(/)
    const result = this.nested(read)
    this.expect(/^\)/)
    return result
  }

  #skip(length: number): void {
    this.#rest = this.#rest.slice(length).replace(/^[ \t\r\n]+/, '')
  }
}
