import t from 'tap'
import { until } from '../../support/client.js'
import { luaSite } from './site.js'

const site = await luaSite(t, { 'part.lp': '\n\n<? local x = nil + 1 ?>' })
const { run, logged } = site

t.test('an error logs the page and its line, and the client sees neither', async (t) => {
  const cases = [
    ['SECRET\n<? error("boom") ?>', /\/page\d+\.lp:2: boom/],
    ['SECRET\r\n\r\n<? x = = 1 ?>', /\.lp:3: unexpected symbol/],
    ['SECRET\n<? password = "SECRET"', /\.lp:2: this <\? has no \?>/],
    ['\n<? error({}) ?>', /\.lp:2: table: /],
    ['\n<? error("bare ä", 0) ?>', /\.lp:2: bare ä/],
    ['<? mg.include("part.lp") ?>', /\/part\.lp:3: attempt to perform arithmetic/],
    ['\n<? mg.md5() ?>', /\.lp:2: the text must be a string, not nil/],
    ['<? coroutine.wrap(function()\nerror("inner") end)() ?>', /\.lp:2: inner/],
    ['<? coroutine.yield() ?>', /\.lp:1: attempt to yield/],
    ['<? local function f() return ("x"):gsub(".", f) end f() ?>', /\.lp:1: C stack overflow/],
  ]
  for (const [page, line] of cases) {
    const { status, text } = await run(page)
    t.equal(status, 500, String(line))
    t.notMatch(text, /SECRET|\.lp|meer kät/)
    await logged(line)
  }
})

t.test('mg.onerror writes the error page', async (t) => {
  const handler = (body) => `half<? mg.onerror = function(e) ${body} end error("own") ?>`
  t.match(await run(handler('mg.write(e)')), { status: 500, text: /^\/page\d+\.lp:1: own$/ })
  await logged(/\.lp:1: own/)
  t.has(await run(handler('mg.write("HTTP/1.1 503 Later\\n\\nsorry")')), { status: 503, text: 'sorry' })
  t.equal((await run(handler('error("again")'))).status, 500)
  await logged(/\.lp:1: again/)
})

t.test('mg.cry writes to the error log, within bounds', async (t) => {
  t.equal((await run('\n<? mg.cry("two\\nlines") ?>ok')).text, '\nok')
  await logged(/\.lp:2: two.+lines\n/)
  await run('<? for n = 1, 500 do mg.cry("flood" .. ("x"):rep(5000)) end ?>')
  await until(() => site.read('errors.log').includes('a page may log 100 lines'))
  const lines = site.read('errors.log').match(/flood.*/g)
  t.equal(lines.length, 100)
  t.ok(lines[0].length < 2100)
})

t.test('what would reach the machine says that it is absent', async (t) => {
  for (const name of ['os.execute', 'os.remove', 'io.popen', 'connect'])
    t.equal(await site.output(`<?= select(2, pcall(${name}, "x")) ?>`), `${name} is not available to pages`)
  t.equal(
    await site.output('<?= os.getenv("PATH"), require("os") == os, os.date("!%F", 0) ?>'),
    'true1970-01-01',
  )
})
