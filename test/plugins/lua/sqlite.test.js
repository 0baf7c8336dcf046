import fc from 'fast-check'
import t from 'tap'
import { needs, onLinux, openFiles, run } from '../../support/programs.js'
import { holds } from '../../support/property.js'
import { luaSite } from './site.js'

const site = await luaSite(t)
const SETUP = `local db = sqlite3.open_memory()
  db:exec "create table t(a unique, b); insert into t values (1, 'x'), (2.5, null)"
  local function say(...) for n = 1, select("#", ...) do print((select(n, ...)), " ") end end`
const said = async (code, request) => (await site.output(`<? ${SETUP} ${code} ?>`, request)).trim()

t.test('a page in the old style, with double-quoted strings', async (t) => {
  const page = `HTTP/1.0 200 OK\nContent-Type: text/plain\n\n<?
    local db = sqlite3.open('visits.db')
    db:exec([[CREATE TABLE IF NOT EXISTS visits (id INTEGER PRIMARY KEY, at, method CHECK (method != "none"))]])
    local stmt = db:prepare('INSERT INTO visits VALUES (NULL, datetime("now"), ?)')
    stmt:bind_values(mg.request_info.request_method)
    stmt:step()
    stmt:finalize()
    stmt = db:prepare('SELECT "id", at, method FROM visits')
    while stmt:step() == sqlite3.ROW do mg.write(table.concat(stmt:get_values(), '|'), '\\n') end
    stmt:finalize()
    db:close() ?>`
  await site.run(page)
  t.match(await site.output(page, { method: 'POST' }), /^1\|\d{4}-[\d :-]+\|GET\n2\|.+\|POST\n$/)
})

t.test('result codes and errors', async (t) => {
  t.equal(
    await said('say(sqlite3.OK, sqlite3.BUSY, sqlite3.CONSTRAINT, sqlite3.NOTADB, sqlite3.DONE)'),
    '0 5 19 26 101',
  )
  t.equal(
    await said('say(db:exec "insert into t values (1, 1)", db:errcode(), db:errmsg())'),
    '19 19 UNIQUE constraint failed: t.a',
  )
  t.equal(await said('say(db:prepare "select * from u") say(db:errmsg())'), 'nil 1 no such table: u')
  t.equal(
    await said('db:exec "insert into t values (3, 3), (4, 4)" say(db:changes(), db:last_insert_rowid())'),
    '2 4',
  )
  t.equal(await said('say(pcall(db.nrows, db, "select c"))'), 'false no such column: c')
  t.equal(await said('say(pcall(db:urows "select json(1 || 1.0 || 1.0)"))'), 'false malformed JSON')
})

t.test('rows', async (t) => {
  t.equal(await said('for r in db:rows "select * from t" do say(r[1], r[2]) end'), '1 x 2.5 nil')
  t.equal(await said('for r in db:nrows "select * from t" do say(r.a, r.b) end'), '1 x 2.5 nil')
  t.equal(
    await said(
      'local s = db:prepare "select * from t" for _ = 1, 2 do for a, b in s:urows() do say(a, b) break end end',
    ),
    '1 x 1 x',
  )
  t.equal(
    await said(
      'local s = db:prepare "select * from t" s:step() say(s:columns(), s:get_name(1), s:get_value(1))',
    ),
    '2 b x',
  )
  const callback =
    'function(tag, n, values, names) say(tag, n, names[1], type(values[1])) return values[1] == "2.5" and 1 or 0 end'
  t.equal(
    await said(`say(db:exec("select 0 z; select a from t; select 9", ${callback}, "#"))`),
    '# 1 z string # 1 a string # 1 a string 4',
  )
  t.equal(await said('say(db:exec("select 1; -- end", function() return 0 end))'), '0')
})

t.test('binding', async (t) => {
  const bound = (sql, bind) =>
    said(`local s = db:prepare "select ${sql}" s:${bind} s:step() say(s:get_uvalues())`)
  t.equal(
    await bound('?, ?, ?, ?, ?', 'bind_values(math.mininteger, 1.0, true, nil, "007")'),
    '-9223372036854775808 1.0 1 nil 007',
  )
  t.equal(
    await bound(':a, $b, @c, ?, :d', 'bind_names { a = 1, b = 2, c = 3, [4] = 4, other = {} }'),
    '1 2 3 4 nil',
  )
  t.equal(await bound('typeof(?)', 'bind_blob(1, "")'), 'blob')
  t.equal(
    await said('local s = db:prepare "select ?, ?" say(pcall(s.bind_values, s, 1))'),
    'false the statement takes 2 values, not 1',
  )
  t.equal(
    await said('local s = db:prepare "select ?" say(s:bind(2, 1), pcall(s.bind, s, 1, {}))'),
    '25 false cannot bind a table',
  )
  await holds(
    t,
    'any bytes come back',
    [fc.uint8Array({ maxLength: 9000, size: 'max' })],
    async (body) => {
      const code =
        'local s = db:prepare "select ?" s:bind(1, request_info.content) s:step() say(s:get_value(0) == request_info.content)'
      return (await said(code, { method: 'POST', body })) === 'true'
    },
    50,
  )
})

t.test('the deepest nesting that SQLite allows works, and more is refused', async (t) => {
  const nested = (depth) => `select json('${'['.repeat(depth)}${']'.repeat(depth)}')`
  const sum = (terms) => `select 1${'+1'.repeat(terms)}`
  const codes = [nested(1000), sum(990), nested(5000), sum(5000)].map((sql) => `db:exec "${sql}"`)
  t.equal(await said(`say(${codes.join()})`), '0 0 1 1')
})

t.test('what is closed stays closed', async (t) => {
  t.equal(
    await said(
      'local s = db:prepare "select 1" db:close() say(pcall(s.step, s)) say(s:finalize(), db:close())',
    ),
    'false attempt to use a finalized statement 0 0',
  )
  t.equal(
    await said('db:close() say(db:isopen(), pcall(db.exec, db, ""))'),
    'false false attempt to use a closed database',
  )
  t.match(
    await said('local all = {} for n = 1, 32 do all[n], _, why = sqlite3.open_memory() end say(why)'),
    'may have 32 open',
  )
})

t.test('a page that fails rolls back, and leaves nothing open', onLinux, async (t) => {
  const open = 'local db = sqlite3.open "left.db"'
  await site.run(
    `<? ${open} db:exec "create table t(a); begin; insert into t values (1)" db:prepare("select * from t"):step() error() ?>`,
  )
  t.equal(
    await site.output(
      `<? ${open} db:busy_timeout(0) for n in db:urows "select count(*) from t" do print(n) end ?>`,
    ),
    '0',
  )
  t.same(openFiles(site.root), [])
})

t.test('the files are those of the sqlite3 command', needs('sqlite3'), async (t) => {
  const file = site.at('www/native ä.db')
  await run('sqlite3', [file, "create table t(a); insert into t values ('ä')"])
  await site.run('<? sqlite3.open("native ä.db"):exec "insert into t select a || a from t" ?>')
  t.equal((await run('sqlite3', [file, 'select * from t; pragma integrity_check'])).stdout, 'ä\nää\nok\n')
})
