import { once } from 'node:events'
import http from 'node:http'
import t from 'tap'
import { WebSocket } from 'ws'
import { certify } from '../../support/certificates.js'
import { until } from '../../support/client.js'
import { davAs, lockInfo, WRITERS } from '../../support/dav.js'
import { asRoot, needs, onLinux, openFiles } from '../../support/programs.js'
import { HEAD, sh } from '../../support/scripts.js'
import { startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const module = (word) =>
  `export default () => '${word}'; export const websocket = (s) => s.on('message', () => s.send('${word}'))`
const FILES = {
  writers: WRITERS,
  'one/a': 'one',
  'two/a': 'two',
  'h.mjs': module('old'),
  'one/slow.cgi': sh(`${HEAD}; echo a; until [ -e go ]; do sleep .05; done; echo b`),
}

async function reloadable(t, disk, fixed) {
  const write = (more) => disk.write({ 'site.conf': `listening_ports 127.0.0.1:0\nr one\n${fixed}\n${more}` })
  write('')
  const site = await startCommand(t, [disk.at('site.conf')])
  const reload = async (more) => {
    write(more)
    Object.assign(site.output, { stdout: '', stderr: '' })
    site.child.kill('SIGHUP')
    return until(() => site.output.stdout || site.output.stderr)
  }
  return { ...site, reload }
}

for (const workers of [1, 2]) {
  t.test(`SIGHUP drops no connection, with ${workers} process(es)`, async (t) => {
    const disk = tree(t, FILES)
    const site = await reloadable(t, disk, `workers ${workers}\nG writers\nhandlers /h=h.mjs`)
    const agent = new http.Agent({ keepAlive: true, maxSockets: 4 })
    t.teardown(() => agent.destroy())
    const [sockets, seen] = [new Set(), new Set()]
    agent.on('free', (socket) => sockets.add(socket))
    let isOver = false
    const hammer = async (options) => {
      while (!isOver) seen.add(await site.text('/a', options))
    }
    const load = Promise.all([{ agent }, { agent }, { agent }, { agent }, {}].map(hammer))
    const script = await site.open('/slow.cgi')
    const connect = async () => {
      const socket = new WebSocket(`ws://127.0.0.1:${site.port}/h`).on('error', () => {})
      await once(socket, 'open')
      return async () => (socket.send('?'), String((await once(socket, 'message'))[0]))
    }
    const early = await connect()
    await davAs(site, 'ada')('LOCK', '/a', {}, lockInfo())

    disk.write({ 'h.mjs': module('new') })
    for (const root of ['two', 'one', 'two']) t.match(await site.reload(`r ${root}`), 'reloaded')
    t.equal(await site.text('/a', { agent }), 'two', 'an open connection gets the new configuration')
    t.same([await site.text('/h'), await early(), await (await connect())()], ['new', 'old', 'new'])
    t.match(await site.reload('r absent'), /old configuration goes on: .*site.conf:\d: document_root/)
    t.match(await site.reload('fallback /absent'), /old configuration goes on: fallback/)
    t.match(await site.reload('p 127.0.0.2:0'), /a change of listening_ports needs a restart/)
    t.equal(await site.text('/a'), 'two')
    disk.write({ 'one/go': '' })
    t.equal(String(Buffer.concat(await script.toArray())), 'a\nb\n')
    await site.reload('')
    t.has(await davAs(site, 'ada')('PUT', '/a'), { status: 423 }, 'locks outlast a reload')

    isOver = true
    await load
    t.same([[...seen].sort(), sockets.size], [['one', 'two'], 4])
    site.child.kill()
    t.has(await site.exited, { code: 0 })
  })
}

t.test('SIGHUP reads the certificate again', needs('openssl'), async (t) => {
  const disk = tree(t, FILES)
  const first = await certify(disk, 'tls')
  const site = await reloadable(t, disk, 'p 127.0.0.1:0s\ns tls.pem')
  t.equal(await site.text('/a', { ca: first.cert }), 'one')
  const second = await certify(disk, 'tls')
  await site.reload('')
  disk.write({ 'tls.pem': 'half written' })
  t.match(await site.reload(''), /holds no certificate/)
  t.equal(await site.text('/a', { ca: second.cert }), 'one')
})

t.test('old configurations are closed', onLinux, async (t) => {
  const disk = tree(t, FILES)
  const site = await reloadable(t, disk, '')
  for (const n of [1, 2, 3]) await site.reload(`a log${n}`)
  await t.resolves(until(() => openFiles(disk.dir, site.child.pid).join() === disk.at('log3')))
})

t.test('a log that only root could open survives a reload', asRoot, async (t) => {
  const disk = tree(t, FILES)
  const site = await reloadable(t, disk, 'u nobody\na log')
  t.match(await site.reload('r two'), 'reloaded')
  await site.ask('/after')
  await t.resolves(until(() => disk.read('log').includes('/after')))
})

t.test('a reload keeps the file that the start found', async (t) => {
  const disk = tree(t, { ...FILES, 'mongoose.conf': 'p 127.0.0.1:0\nr one' })
  const site = await startCommand(t, [], { cwd: disk.dir })
  disk.write({ 'meerkat.conf': 'p 127.0.0.1:0\nr two' })
  site.child.kill('SIGHUP')
  await until(() => site.output.stdout.includes('reloaded'))
  t.equal(await site.text('/a'), 'one')
})

for (const workers of [1, 2]) {
  t.test(`what a reload no longer names stays secret, with ${workers} process(es)`, async (t) => {
    const site = await reloadable(t, tree(t, { ...FILES, 'one/pw': WRITERS }), `workers ${workers}`)
    for (const more of ['a one/first.log\nG one/pw', 'a one/second.log', ''])
      t.match(await site.reload(more), 'reloaded')
    t.same(
      (await site.json('/')).entries.map(({ name }) => name),
      ['a', 'slow.cgi'],
    )
  })
}

t.test(
  'a reload that adds a client CA closes the connections that showed no certificate',
  needs('openssl'),
  async (t) => {
    const disk = tree(t, FILES)
    const [server, client] = [await certify(disk, 'tls'), await certify(disk, 'client')]
    const site = await reloadable(t, disk, 'p 127.0.0.1:0s\ns tls.pem')
    const script = await site.open('/slow.cgi', { ca: server.cert })
    const broken = t.rejects(script.toArray(), /aborted/)
    await site.reload('ssl_ca_certificate client.crt')
    await broken
    const admitted = await site.open('/slow.cgi', { ca: server.cert, ...client })
    await site.reload('ssl_ca_certificate client.crt')
    disk.write({ 'one/go': '' })
    t.equal(String(Buffer.concat(await admitted.toArray())), 'a\nb\n', 'the same CA closes nothing')
  },
)
