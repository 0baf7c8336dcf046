import type { LuaValue } from '../lua-api.js'
import type { HostFunctions } from '../machine.js'
import type { PageRun } from '../page-run.js'
import type { Connections } from './connections.js'
import { RESULT, type SqliteLibrary } from './library.js'

const COLUMN_TYPE = { integer: 1, float: 2, null: 5 }

function bind(
  sqlite: SqliteLibrary,
  statement: number,
  at: number,
  value: LuaValue,
  isBlob: boolean,
): number {
  const { c } = sqlite
  if (value === undefined) return c._sqlite3_bind_null(statement, at)
  if (typeof value === 'number') return c._sqlite3_bind_double(statement, at, value)
  if (typeof value !== 'string') return c._sqlite3_bind_int64(statement, at, BigInt(value))
  const call = isBlob ? '_sqlite3_bind_blob' : '_sqlite3_bind_text'
  return sqlite.withBytes(value, (address) => c[call](statement, at, address, value.length, -1))
}

function columnValue(
  { c, build }: SqliteLibrary,
  statement: number,
  column: number,
  asText: boolean,
): LuaValue {
  const type = c._sqlite3_column_type(statement, column)
  if (type === COLUMN_TYPE.null) return undefined
  if (type === COLUMN_TYPE.integer && !asText) return c._sqlite3_column_int64(statement, column)
  if (type === COLUMN_TYPE.float && !asText) return c._sqlite3_column_double(statement, column)
  const address = c._sqlite3_column_blob(statement, column)
  return build.readBytes(address, c._sqlite3_column_bytes(statement, column))
}

/** The build does not export `sqlite3_bind_parameter_count`, and a new statement is all NULLs anyway. */
function countParameters({ c }: SqliteLibrary, statement: number): bigint {
  let count = 0
  while (c._sqlite3_bind_null(statement, count + 1) === RESULT.ok) count++
  return BigInt(count)
}

/** What the `sqlite3` prelude calls. */
export function sqliteFunctions(open: Connections): HostFunctions<PageRun> {
  function onStatement(run: PageRun, id: LuaValue, call: (statement: number) => number): LuaValue[] {
    const { connection, statement } = open.statement(run, id)
    const code = open.attempt(connection, () => call(statement))
    run.checkTime()
    return [code]
  }

  function eachColumn(
    run: PageRun,
    id: LuaValue,
    get: (statement: number, column: number) => LuaValue,
  ): LuaValue[] {
    const { statement } = open.statement(run, id)
    const length = open.sqlite.c._sqlite3_column_count(statement)
    return Array.from({ length }, (_, column) => get(statement, column))
  }

  return {
    open(run, path, from, flags) {
      const opened = open.open(run, String(path), Number(from), Number(flags))
      if (typeof opened === 'number') return [opened]
      return [undefined, BigInt(opened.code), `cannot open the database "${String(path)}": ${opened.reason}`]
    },
    close: (_run, id) => open.close(Number(id)),
    changes: (run, id) => [BigInt(open.sqlite.c._sqlite3_changes(open.connection(run, id).db))],
    last_insert_rowid: (run, id) => [open.sqlite.c._sqlite3_last_insert_rowid(open.connection(run, id).db)],
    busy_timeout: (run, id, ms) => void (open.connection(run, id).busyMs = Number(ms) || 0),
    last_error(run, id) {
      const { code, message } = open.connection(run, id).lastError
      return [BigInt(code), message]
    },
    exec(run, id, sql) {
      const connection = open.connection(run, id)
      const code = open.attempt(connection, () => open.sqlite.exec(connection.db, String(sql)))
      run.checkTime()
      return [code]
    },
    prepare(run, id, sql) {
      const connection = open.connection(run, id)
      let prepared = { code: RESULT.ok, statement: 0, rest: '' }
      open.attempt(connection, () => (prepared = open.sqlite.prepare(connection.db, String(sql))).code)
      const { statement, rest } = prepared
      if (statement === 0) return []
      return [open.addStatement({ connection, statement }), rest, countParameters(open.sqlite, statement)]
    },

    step: (run, id) => onStatement(run, id, (statement) => open.sqlite.c._sqlite3_step(statement)),
    reset: (run, id) => onStatement(run, id, (statement) => open.sqlite.c._sqlite3_reset(statement)),
    finalize: (_run, id) => [open.finalize(Number(id))],
    bind: (run, id, at, value, isBlob) =>
      onStatement(run, id, (statement) => bind(open.sqlite, statement, Number(at), value, isBlob === true)),
    position(run, id, name) {
      const { statement } = open.statement(run, id)
      const { sqlite } = open
      let position = 0
      const find = (address: number): number =>
        (position = sqlite.c._sqlite3_bind_parameter_index(statement, address))
      sqlite.withBytes(String(name), find)
      return [BigInt(position)]
    },
    values: (run, id, asText) =>
      eachColumn(run, id, (statement, column) =>
        columnValue(open.sqlite, statement, column, asText === true),
      ),
    names: (run, id) =>
      eachColumn(run, id, (statement, column) =>
        open.sqlite.build.readBytes(open.sqlite.c._sqlite3_column_name(statement, column)),
      ),
  }
}
