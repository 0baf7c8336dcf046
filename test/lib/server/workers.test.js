import fs from 'node:fs'
import t from 'tap'
import { until } from '../../support/client.js'
import { davAs, lockInfo, WRITERS } from '../../support/dav.js'
import { asRoot, litmus, needs, onLinux } from '../../support/programs.js'
import { childrenOf } from '../../support/scripts.js'
import { runCommand, serve, startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const FILES = {
  writers: WRITERS,
  'pid.mjs': 'export default () => String(process.pid)',
  'www/a': 'a',
  'www/big': Buffer.alloc(32 << 20),
}
const flags = (disk) => [
  disk.root,
  '-p',
  '127.0.0.1:0',
  '-workers',
  '2',
  '-G',
  disk.at('writers'),
  '-handlers',
  `/pid=${disk.at('pid.mjs')}`,
]
const times = (count, work) => Promise.all(Array.from({ length: count }, work))
const answering = async (site) => [...new Set(await times(12, () => site.text('/pid')))].sort()

t.test('logins, locks and writes hold across workers', onLinux, async (t) => {
  const disk = tree(t, FILES)
  const site = await startCommand(t, [...flags(disk), '-file_cache_ms', '60000', '-dav_create_parents', 'no'])
  t.equal((await answering(site)).length, 2)
  const dav = davAs(site, 'ada')
  await dav('PUT', '/a', {}, 'one')
  const replay = { method: 'PUT', body: 'two', headers: { authorization: dav.sign('/a', 'PUT') } }
  t.same(new Set(await times(6, () => site.text('/a'))), new Set(['one']))
  t.same((await times(6, () => site.status('/a', replay))).sort(), [204, 401, 401, 401, 401, 401])
  t.same(new Set(await times(6, () => site.text('/a'))), new Set(['two']), 'no worker serves the old file')
  const { etag } = (await site.ask('/a')).headers
  t.same(
    (await times(6, async () => (await dav('PUT', '/a', { 'if-match': etag }, 'new')).status)).sort(),
    [204, 412, 412, 412, 412, 412],
  )
  await dav('LOCK', '/a', {}, lockInfo())
  t.same(new Set(await times(6, async () => (await dav('DELETE', '/a')).status)), new Set([423]))
  await t.test('litmus', needs('litmus'), async (t) =>
    t.same(await litmus(site.url, disk.dir), { passed: 104, complaints: [] }),
  )
})

t.test('a dead worker is replaced, log lines stay whole, and a shutdown drains', onLinux, async (t) => {
  const disk = tree(t, FILES)
  const site = await startCommand(t, [...flags(disk), '-a', disk.at('log')])
  const [victim] = await answering(site)
  process.kill(Number(victim), 'SIGKILL')
  await until(() => site.output.stderr.includes(`worker ${victim} ended with SIGKILL`))
  await until(async () => (await answering(site)).length === 2)
  const workers = childrenOf(site.child.pid)
  await times(300, () => site.ask('/a', { headers: { 'user-agent': 'u'.repeat(3000) } }))

  const download = await site.open('/big')
  process.kill(-site.child.pid, 'SIGINT')
  t.equal(Buffer.concat(await download.toArray()).length, 32 << 20)
  t.has(await site.exited, { code: 0 })
  t.same(
    workers.filter((pid) => fs.existsSync(`/proc/${pid}`)),
    [],
  )
  t.equal(
    disk.read('log').match(/^127\.0\.0\.1 - - \[[^\]]+\] "GET \/a HTTP\/1\.1" 200 1 "-" "u{3000}"$/gm).length,
    300,
  )
})

t.test('workers drop their privileges, also a replacement', asRoot, async (t) => {
  const site = await startCommand(t, [...flags(tree(t, FILES)), '-u', 'nobody'])
  process.kill(Number(await site.text('/pid')), 'SIGKILL')
  await until(() => site.output.stderr.includes('is replaced'))
  await until(async () => (await answering(site)).length === 2)
  for (const pid of await answering(site))
    t.match(fs.readFileSync(`/proc/${pid}/status`, 'utf8'), /Uid:\t[1-9]/)
})

t.test('a failed start is still one line', async (t) => {
  const taken = await serve(t)
  t.match(await runCommand(t, [taken.root, '-workers', '3', '-p', `127.0.0.1:${taken.port}`]), {
    code: 1,
    stderr: /^meerkat: [^\n]*already in use[^\n]*\n$/,
  })
})
