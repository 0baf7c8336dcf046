import { errorMessage } from '../errors/index.js'
import { internalError } from '../http/index.js'
import { type PasswordText, readPasswordTexts, stampOf } from './password-text.js'

/** Is given each line that is neither blank nor a comment, and says why it is of no use, if it is not. */
export type LineReader<Table> = (line: string, table: Table) => string | undefined

const RECHECK_MS = 100
const MAX_PROBLEMS_REPORTED = 20

/** A password file that is read again when it changes. Each version's unusable lines are reported once. */
export class PasswordFile<Table> {
  readonly #path: string
  readonly #emptyTable: () => Table
  readonly #readLine: LineReader<Table>
  #known: { texts: PasswordText[]; table: Table } | undefined
  #checkedAt = -Infinity

  constructor(path: string, emptyTable: () => Table, readLine: LineReader<Table>) {
    this.#path = path
    this.#emptyTable = emptyTable
    this.#readLine = readLine
  }

  /** Throws a 500 if the file cannot be read: no file must never mean no password. */
  current(report: (message: string) => void): Table {
    if (this.#known && performance.now() - this.#checkedAt < RECHECK_MS) return this.#known.table
    try {
      if (!this.#known?.texts.every(({ path, stamp }) => stamp !== '' && stamp === stampOf(path))) {
        const texts = readPasswordTexts(this.#path)
        const before = this.#known
        const isSame =
          before?.texts.length === texts.length &&
          texts.every(({ text }, at) => text === before.texts[at]?.text)
        this.#known = { texts, table: isSame ? before.table : this.#parse(texts, report) }
      }
      this.#checkedAt = performance.now()
      return this.#known.table
    } catch (error) {
      throw internalError(undefined, { cause: `password file: ${errorMessage(error)}` })
    }
  }

  #parse(texts: readonly PasswordText[], report: (message: string) => void): Table {
    const table = this.#emptyTable()
    let problems = 0
    for (const { path, text } of texts) {
      text.split('\n').forEach((untrimmed, index) => {
        const line = untrimmed.trim()
        if (/^$|^:?#|^:include=/i.test(line)) return
        const problem = line.includes('\ufffd') ? 'it is not in UTF-8' : this.#readLine(line, table)
        if (problem !== undefined && ++problems <= MAX_PROBLEMS_REPORTED)
          report(`${path}:${index + 1}: this entry is not used: ${problem}`)
      })
    }
    return table
  }
}
