const MAX_LINE_LENGTH = 4096
const MAX_LOGGED_LENGTH = 1024 * 1024
/** What the log adds to a line counts too, or a flood of short lines would get past the limit. */
const LINE_COST = 100

/** Cuts a script's standard error into lines for the log. It takes any amount, so warnings never block a script. */
export class ErrorLines {
  readonly #report: (line: string) => void
  #unfinished = ''
  #allowance = MAX_LOGGED_LENGTH

  constructor(report: (line: string) => void) {
    this.#report = report
  }

  write(text: string): void {
    if (this.#allowance <= 0) return
    const lines = (this.#unfinished + text).split('\n')
    let rest = lines.pop() ?? ''
    for (; rest.length > MAX_LINE_LENGTH; rest = rest.slice(MAX_LINE_LENGTH))
      lines.push(rest.slice(0, MAX_LINE_LENGTH))
    this.#unfinished = rest
    for (const line of lines) this.#pass(line)
  }

  end(): void {
    this.#pass(this.#unfinished)
  }

  #pass(line: string): void {
    if (this.#allowance <= 0 || line.trim() === '') return
    this.#allowance -= line.length + LINE_COST
    this.#report(this.#allowance > 0 ? line.trimEnd() : 'the rest of its standard error is left out')
  }
}
