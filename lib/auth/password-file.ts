import { statSync } from 'node:fs'
import { errorMessage, systemReason } from '../errors/index.js'
import { internalError } from '../http/index.js'
import { readTextFile } from '../text/index.js'
import { MAX_PASSWORD_FILE_BYTES } from './settings.js'

/** Is given each line that is neither blank nor a comment, and says why it is of no use, if it is not. */
export type LineReader<Table> = (line: string, table: Table) => string | undefined

const RECHECK_MS = 100
/** A file this young may be written again without its timestamps changing. */
const UNSETTLED_MS = 2000
const MAX_PROBLEMS_REPORTED = 20

/** A password file that is read again when it changes. Each version's unusable lines are reported once. */
export class PasswordFile<Table> {
  readonly #path: string
  readonly #emptyTable: () => Table
  readonly #readLine: LineReader<Table>
  #known: { stamp: string; text: string; table: Table } | undefined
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
      const stamp = this.#stamp()
      if (stamp === '' || stamp !== this.#known?.stamp) {
        const text = readTextFile(this.#path, MAX_PASSWORD_FILE_BYTES)
        this.#known = {
          stamp,
          text,
          table: text === this.#known?.text ? this.#known.table : this.#parse(text, report),
        }
      }
      this.#checkedAt = performance.now()
      return this.#known.table
    } catch (error) {
      throw internalError(undefined, { cause: `password file: ${errorMessage(error)}` })
    }
  }

  #stamp(): string {
    try {
      const stats = statSync(this.#path)
      // Reading a pipe would hang the server.
      if (!stats.isFile()) throw new Error('it is not a regular file')
      return Date.now() - stats.ctimeMs < UNSETTLED_MS ? '' : `${stats.ino} ${stats.size} ${stats.ctimeMs}`
    } catch (error) {
      throw new Error(`cannot read "${this.#path}": ${systemReason(error)}`, { cause: error })
    }
  }

  #parse(text: string, report: (message: string) => void): Table {
    const table = this.#emptyTable()
    let problems = 0
    text.split('\n').forEach((untrimmed, index) => {
      const line = untrimmed.trim()
      if (line === '' || line.startsWith('#')) return
      const problem = line.includes('\ufffd') ? 'it is not in UTF-8' : this.#readLine(line, table)
      if (problem !== undefined && ++problems <= MAX_PROBLEMS_REPORTED)
        report(`${this.#path}:${index + 1}: this entry is not used: ${problem}`)
    })
    return table
  }
}
