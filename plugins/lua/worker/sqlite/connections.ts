import { type Bytes, bytesOf } from '../../bytes.js'
import type { Library } from '../../threads/messages.js'
import type { PageRun } from '../page-run.js'
import { DatabaseFiles, DEFAULT_BUSY_MS } from './files.js'
import { OPEN, RESULT, SqliteLibrary } from './library.js'

const MAX_CONNECTIONS = 32
const NO_ERROR = { code: RESULT.ok, message: 'not an error' }

export interface Connection {
  db: number
  busyMs: number
  lastError: { code: number; message: Bytes }
}

export interface Statement {
  statement: number
  connection: Connection
}

/** The open databases and statements of the running page. Lua knows them by ids that are never reused. */
export class Connections {
  readonly #files = new DatabaseFiles()
  readonly #load: () => SqliteLibrary
  readonly #connections = new Map<number, Connection>()
  readonly #statements = new Map<number, Statement>()
  #library: SqliteLibrary | undefined
  #lastId = 0

  constructor(library: Library, maxMemory: number) {
    this.#load = () => new SqliteLibrary(library, maxMemory, this.#files.calls)
  }

  /** Loaded by the first page that needs it. */
  get sqlite(): SqliteLibrary {
    return (this.#library ??= this.#load())
  }

  open(run: PageRun, path: Bytes, from: number, flags: number): number | { code: number; reason: string } {
    const refuse = (reason: string, code = RESULT.cannotOpen): { code: number; reason: string } => ({
      code,
      reason,
    })
    if (this.#connections.size >= MAX_CONNECTIONS) return refuse(`a page may have ${MAX_CONNECTIONS} open`)
    const access = flags & OPEN.readWrite ? flags & (OPEN.readWrite | OPEN.create) : OPEN.readOnly
    let file = ':memory:'
    if (path !== file && path !== '') {
      const answer = run.ask(access & OPEN.create ? 'new-database' : 'existing-database', path, from)
      if ('refusal' in answer) return refuse(answer.refusal)
      file = answer.file
      this.#files.allow(file, run.job)
    }
    const { code, db } = this.sqlite.open(bytesOf(file), access)
    if (code !== RESULT.ok) return refuse('the system refuses to open it', code)
    this.#connections.set(++this.#lastId, { db, busyMs: DEFAULT_BUSY_MS, lastError: NO_ERROR })
    return this.#lastId
  }

  connection(run: PageRun, id: unknown): Connection {
    return this.#connections.get(Number(id)) ?? run.fail('attempt to use a closed database')
  }

  statement(run: PageRun, id: unknown): Statement {
    return this.#statements.get(Number(id)) ?? run.fail('attempt to use a finalized statement')
  }

  addStatement(statement: Statement): number {
    this.#statements.set(++this.#lastId, statement)
    return this.#lastId
  }

  /** Makes a call that gives a result code, and keeps its error for `errcode` and `errmsg`. */
  attempt(connection: Connection, call: () => number): bigint {
    this.#files.busyMs = connection.busyMs
    const code = call()
    const { build, c } = this.sqlite
    if (code === RESULT.ok || code >= RESULT.row) connection.lastError = { ...NO_ERROR, code }
    else if (code === RESULT.noMemory) connection.lastError = { code, message: 'out of memory' }
    else connection.lastError = { code, message: build.readBytes(c._sqlite3_errmsg(connection.db)) }
    return BigInt(code)
  }

  finalize(id: number): bigint {
    const known = this.#statements.get(id)
    if (!known) return 0n
    this.#statements.delete(id)
    const { connection, statement } = known
    const { lastError } = connection
    const code = this.attempt(connection, () => this.sqlite.c._sqlite3_finalize(statement))
    // The garbage collector may finalize between a failed call and `errmsg`.
    if (code === 0n) connection.lastError = lastError
    return code
  }

  /** Rolls back an open transaction, and frees the lock. */
  close(id: number): void {
    const connection = this.#connections.get(id)
    if (!connection) return
    for (const [key, statement] of this.#statements)
      if (statement.connection === connection) this.finalize(key)
    this.sqlite.c._sqlite3_close_v2(connection.db)
    this.#connections.delete(id)
  }

  closeAll(): void {
    for (const id of this.#connections.keys()) this.close(id)
    this.#files.forgetAll()
  }
}
