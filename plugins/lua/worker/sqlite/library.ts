import type { Bytes } from '../../bytes.js'
import type { Library } from '../../threads/messages.js'
import { EmscriptenBuild } from '../emscripten.js'

export const RESULT = { ok: 0, noMemory: 7, cannotOpen: 14, row: 100, done: 101 }
export const OPEN = { readOnly: 1, readWrite: 2, create: 4 }

/** The part of SQLite's C API that we call. The library's classes hide result codes and decode all text. */
interface SqliteExports {
  stackRestore(top: number): void
  _malloc(size: number): number
  _free(address: number): void
  _sqlite3_open_v2(path: number, db: number, flags: number, vfs: 0): number
  _sqlite3_close_v2(db: number): number
  _sqlite3_errmsg(db: number): number
  _sqlite3_changes(db: number): number
  _sqlite3_last_insert_rowid(db: number): bigint
  _sqlite3_exec(db: number, sql: number, callback: 0, context: 0, error: 0): number
  _sqlite3_prepare_v2(db: number, sql: number, length: number, statement: number, rest: number): number
  _sqlite3_step(statement: number): number
  _sqlite3_reset(statement: number): number
  _sqlite3_finalize(statement: number): number
  _sqlite3_bind_parameter_index(statement: number, name: number): number
  _sqlite3_bind_null(statement: number, position: number): number
  _sqlite3_bind_int64(statement: number, position: number, value: bigint): number
  _sqlite3_bind_double(statement: number, position: number, value: number): number
  _sqlite3_bind_text(statement: number, position: number, bytes: number, length: number, copy: -1): number
  _sqlite3_bind_blob(statement: number, position: number, bytes: number, length: number, copy: -1): number
  _sqlite3_column_count(statement: number): number
  _sqlite3_column_name(statement: number, column: number): number
  _sqlite3_column_type(statement: number, column: number): number
  _sqlite3_column_int64(statement: number, column: number): bigint
  _sqlite3_column_double(statement: number, column: number): number
  _sqlite3_column_blob(statement: number, column: number): number
  _sqlite3_column_bytes(statement: number, column: number): number
}

/** `sqlite3.flags`, and its bits SQLITE_DqsDDL and SQLITE_DqsDML. */
const FLAGS_OFFSET = 32
const DOUBLE_QUOTED_STRINGS = 0x6000_0000

/** The build's own stack is too small for the nesting that SQLite allows, which a visitor's JSON can reach. */
const STACK_SIZE = 2 * 1024 * 1024
const STACK_ALIGNMENT = 16

export class SqliteLibrary {
  readonly build: EmscriptenBuild
  readonly c: SqliteExports
  /** Room for the two pointers that a call may hand back. */
  readonly #results: number

  constructor({ script, wasm }: Library, maxMemory: number, fileCalls: object) {
    this.build = new EmscriptenBuild(
      { script: `${script};Module.stackRestore = stackRestore`, wasm },
      maxMemory,
      fileCalls,
    )
    this.c = this.build.script as SqliteExports
    this.c.stackRestore((this.c._malloc(STACK_SIZE) + STACK_SIZE) & -STACK_ALIGNMENT)
    this.#results = this.c._malloc(8)
    const { db } = this.open(':memory:', OPEN.readWrite)
    if (this.exec(db, 'select "text"') !== RESULT.ok)
      throw new Error('this version of node-sqlite3-wasm cannot be made to accept double-quoted strings')
    this.c._sqlite3_close_v2(db)
  }

  /** Calls `use` with a C string, and gives its result code. */
  withBytes(bytes: Bytes, use: (address: number) => number): number {
    const address = this.c._malloc(bytes.length + 1)
    if (address === 0) return RESULT.noMemory
    this.build.heap.write(`${bytes}\0`, address, 'latin1')
    const code = use(address)
    this.c._free(address)
    return code
  }

  open(path: Bytes, flags: number): { code: number; db: number } {
    const code = this.#call(path, (address) => this.c._sqlite3_open_v2(address, this.#results, flags, 0))
    const db = this.#result(0)
    if (code === RESULT.ok) this.#allowDoubleQuotedStrings(db)
    else this.c._sqlite3_close_v2(db)
    return { code, db }
  }

  exec(db: number, sql: Bytes): number {
    return this.withBytes(sql, (address) => this.c._sqlite3_exec(db, address, 0, 0, 0))
  }

  /** `statement` is 0 after an error, and if the SQL holds none. */
  prepare(db: number, sql: Bytes): { code: number; statement: number; rest: Bytes } {
    let start = 0
    const code = this.#call(sql, (address) =>
      this.c._sqlite3_prepare_v2(db, (start = address), -1, this.#results, this.#results + 4),
    )
    return { code, statement: this.#result(0), rest: sql.slice(this.#result(1) - start) }
  }

  #call(bytes: Bytes, use: (address: number) => number): number {
    this.build.heap.fill(0, this.#results, this.#results + 8)
    return this.withBytes(bytes, use)
  }

  #result(index: number): number {
    return this.build.heap.readUInt32LE(this.#results + 4 * index)
  }

  /** Does what `sqlite3_db_config` would, which the build does not export. The constructor checks the effect. */
  #allowDoubleQuotedStrings(db: number): void {
    const { heap } = this.build
    heap.writeInt32LE(heap.readInt32LE(db + FLAGS_OFFSET) | DOUBLE_QUOTED_STRINGS, db + FLAGS_OFFSET)
  }
}
