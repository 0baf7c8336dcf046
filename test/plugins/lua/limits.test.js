import t from 'tap'
import { ENDLESS_SQL, luaSite } from './site.js'

const MIB = 1024 * 1024

t.test('time', async (t) => {
  const { run, logged } = await luaSite(t, {}, { timeoutMs: 1000, threads: 1 })
  const endless = [
    ['\n<? while true do pcall(function() while true do end end) end ?>', /page1\.lp:2: the time ran out\n/],
    ['<? coroutine.wrap(function()\nwhile true do end end)() ?>', /page3\.lp:2: the time ran out\n/],
    [`<? sqlite3.open_memory():exec "${ENDLESS_SQL}" ?>`, /page5\.lp: the time ran out inside one call/],
    ['<? ("a"):rep(99):find(("a*"):rep(30) .. "b") ?>', /page7\.lp: the time ran out inside one call/],
  ]
  for (const [page, line] of endless) {
    t.equal((await run(page)).status, 504)
    await logged(line)
    t.equal((await run('next')).text, 'next')
  }
})

t.test('memory', async (t) => {
  const { run, output, logged } = await luaSite(t, {}, { maxMemory: 24 * MIB, threads: 1 })
  const greedy = [
    'local s = ("x"):rep(1e9)',
    'local t = {} for n = 1, 1e9 do t[n] = ("x"):rep(1e5) end',
    'local function f() return 1 + f() end f()',
  ]
  for (const [index, code] of greedy.entries()) {
    t.equal((await run(`\n<? ${code} ?>`)).status, 500)
    await logged(new RegExp(`page${index + 1}\\.lp:2: not enough memory`))
  }
  t.equal(await output('<?= #("x"):rep(8e6) ?>'), '8000000')
  const sql =
    'local db = sqlite3.open_memory() print(db:exec "select randomblob(1e8)", db:errmsg(), db:exec "select 1")'
  t.equal(await output(`<? ${sql} ?>`), '7out of memory0')
})

t.test('sizes', async (t) => {
  const { run, logged } = await luaSite(t, {}, { maxOutputSize: 5000, maxBodySize: 10 })
  t.equal((await run('x'.repeat(5000))).text.length, 5000)
  t.equal((await run('<? while true do pcall(mg.write, "x") end ?>')).status, 500)
  await logged(/\.lp:1: the output is longer than 5000 bytes/)
  t.equal((await run('', { method: 'POST', body: 'x'.repeat(10) })).status, 200)
  for (const headers of [{}, { 'transfer-encoding': 'chunked' }])
    t.equal((await run('', { method: 'POST', headers, body: 'x'.repeat(11) })).status, 413)
  t.equal((await run('x'.repeat(4 * MIB + 1))).status, 500)
  await logged(/\.lp: it is larger than 4194304 bytes/)
})
