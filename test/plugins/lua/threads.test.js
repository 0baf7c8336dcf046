import fs from 'node:fs'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import { asRoot } from '../../support/programs.js'
import { startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'
import { ENDLESS_SQL, luaSite } from './site.js'

/** Holds its thread until the test writes the file `go`. */
const WAITING = '<? mg.cry("started") repeat until io.open("go") ?>done'

t.test('other requests go on while a page runs', async (t) => {
  const site = await luaSite(t, { 'a.txt': 'file' }, { timeoutMs: 60_000 })
  const slow = site.output(WAITING)
  await site.logged(/started/)
  t.same([await site.text('/a.txt'), await site.output('page')], ['file', 'page'])
  site.write({ 'www/go': '' })
  t.equal(await slow, 'done')
})

t.test('beyond the queue, 503', async (t) => {
  const site = await luaSite(t, { 'a.lp': 'queued' }, { threads: 1, maxWaiting: 1, timeoutMs: 60_000 })
  const slow = site.output(WAITING)
  await site.logged(/started/)
  const rivals = [site.ask('/a.lp'), site.ask('/a.lp')]
  t.has(await Promise.race(rivals), { status: 503, headers: { 'retry-after': '1' } })
  site.write({ 'www/go': '' })
  t.equal(await slow, 'done')
  t.same((await Promise.all(rivals)).map(({ status }) => status).sort(), [200, 503])
})

t.test('a client that leaves the queue is not served', async (t) => {
  const site = await luaSite(
    t,
    { 'a.lp': '<? mg.cry("in vain") ?>', 'a.txt': '' },
    { threads: 1, timeoutMs: 60_000 },
  )
  const slow = site.output(WAITING)
  await site.logged(/started/)
  const socket = await site.connect()
  socket.write('GET /a.lp HTTP/1.1\r\nHost: a\r\n\r\n')
  await site.ask('/a.txt')
  socket.resetAndDestroy()
  await site.ask('/a.txt')
  site.write({ 'www/go': '' })
  await slow
  await site.run('<? mg.cry("last") ?>')
  await site.logged(/last/)
  t.notMatch(site.read('errors.log'), 'in vain')
})

t.test('a slow upload holds no thread', async (t) => {
  const site = await luaSite(t, { 'a.lp': '<?= mg.read() ?>' }, { threads: 1, maxWaiting: 0 })
  const socket = await site.connect()
  socket.write('POST /a.lp HTTP/1.0\r\nContent-Length: 2\r\n\r\na')
  t.equal(await site.output('free'), 'free')
  socket.write('b')
  t.match((await socket.toArray()).join(''), /\r\n\r\nab$/)
})

t.test('a graceful stop lets a page finish', async (t) => {
  const site = await luaSite(t, {}, { timeoutMs: 60_000 })
  const slow = site.output(WAITING)
  await site.logged(/started/)
  const stopped = site.server.stop({ drainMs: 60_000 })
  site.write({ 'www/go': '' })
  t.equal(await slow, 'done')
  await stopped
})

t.test('a stop without patience ends a running page', async (t) => {
  const site = await luaSite(t, {}, { timeoutMs: 3_600_000 })
  const cutOff = t.rejects(site.run(WAITING))
  await site.logged(/started/)
  await site.server.stop({ drainMs: 0 })
  await cutOff
})

t.test('new threads start after run_as_user, when the package is unreadable', asRoot, async (t) => {
  const disk = tree(t, {
    'www/stuck.lp': `<? sqlite3.open_memory():exec "${ENDLESS_SQL}" ?>`,
    'www/a.lp': '<? for n in sqlite3.open_memory():urows "select 7" do print(n) end ?>',
    'private/': '',
  })
  const top = fileURLToPath(new URL('../../../', import.meta.url))
  for (const name of ['dist', 'package.json', 'test/plugins/lua/server-process.js'])
    fs.cpSync(top + name, disk.at(`private/${name}`), { recursive: true })
  fs.symlinkSync(`${top}node_modules`, disk.at('private/node_modules'))
  fs.chmodSync(disk.at('private'), 0o700)
  const settings = [
    { document_root: disk.root, run_as_user: 'nobody' },
    { threads: 1, timeoutMs: 2000 },
  ]
  const { status, text } = await startCommand(
    t,
    settings.map((each) => JSON.stringify(each)),
    {
      program: [process.execPath, disk.at('private/test/plugins/lua/server-process.js')],
    },
  )
  t.equal(await status('/stuck.lp'), 504)
  t.equal(await text('/a.lp'), '7')
})
