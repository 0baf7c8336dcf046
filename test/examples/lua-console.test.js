import fs from 'node:fs'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import { until } from '../support/client.js'
import { startCommand } from '../support/servers.js'
import { tree } from '../support/tree.js'

const example = (name) => fileURLToPath(new URL(`../../examples/lua-console/${name}`, import.meta.url))
const SCRIPT = fs.readFileSync(example('script.lua'), 'utf8')
const disk = tree(t, { 'script.lua': SCRIPT })
const { ask, json, output } = await startCommand(t, ['0', disk.at('script.lua')], {
  program: [process.execPath, example('index.js')],
})

const post = (path, body) =>
  ask(`/debug/${path}`, { method: 'POST', body, headers: { 'content-type': 'text/plain' } })
const globals = async () =>
  Object.fromEntries((await json('/debug/globals')).map(({ name, value }) => [name, value]))

t.test('shows the globals as they change', async (t) => {
  const before = await globals()
  t.same(Object.keys(before), ['inflow', 'label', 'tank', 'ticks', 'update'])
  t.match(before.tank, /^\{ capacity = 500, litres = \d+ \}$/)
  await until(async () => Number((await globals()).ticks) > Number(before.ticks))
})

t.test('edits a global', async (t) => {
  t.equal((await post(`set?name=label&value=${encodeURIComponent('"Zisterne ä"')}`)).status, 200)
  t.equal((await globals()).label, '"Zisterne ä"')
  t.match(await post('set?name=label&value=1%2B'), { status: 422, text: /value:1:/ })
})

t.test('runs a snippet', async (t) => {
  t.match((await post('run', 'inflow * 21')).text, /^42\s*$/)
  t.match((await post('run', 'extra = 5\nreturn extra, "x"')).text, /^5\t"x"\s*$/)
  t.match(await post('run', '\nerror("no")'), { status: 422, text: /snippet:2: no/ })
  t.match(await post('run', 'while true do end'), { status: 422, text: /snippet:1: it runs too long/ })
})

t.test('reloads the script, keeps the state, and names the line of an error', async (t) => {
  disk.write({ 'script.lua': `\ufeff${SCRIPT}version = 2\n` })
  t.equal((await post('reload')).status, 200)
  t.has(await globals(), { version: '2', extra: '5' })

  disk.write({ 'script.lua': 'version = 3\n\nx = = 1\n' })
  t.match(await post('reload'), { status: 422, text: /script\.lua:3: unexpected symbol/ })
  t.has(await globals(), { version: '2' })

  disk.write({ 'script.lua': 'function update()\n  error("stuck")\nend' })
  await post('reload')
  await until(() => output.stderr.includes('script.lua:2: stuck'))
})
