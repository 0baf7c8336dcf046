import { once } from 'node:events'
import { constants } from 'node:http2'
import tls from 'node:tls'
import t from 'tap'
import { certify } from '../../support/certificates.js'
import { sleep, until } from '../../support/client.js'
import { closed, http2ClientFor, serveHttp2 } from '../../support/http2.js'
import { needs } from '../../support/programs.js'
import { HEAD, sh } from '../../support/scripts.js'
import { startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const TLS = needs('openssl')
const WAITS = sh(`${HEAD}; echo a; until [ -e go ]; do sleep .05; done; echo b`)

t.test('it is offered only when it is turned on', TLS, async (t) => {
  for (const [isOn, expected] of [
    [true, 'h2'],
    [undefined, 'http/1.1'],
  ]) {
    const { port } = await serveHttp2(t, {}, { enable_http2: isOn })
    const socket = tls.connect({
      host: '127.0.0.1',
      port,
      rejectUnauthorized: false,
      ALPNProtocols: ['h2', 'http/1.1'],
    })
    await once(socket, 'secureConnect')
    t.equal(socket.alpnProtocol, expected)
    socket.destroy()
  }
})

t.test('heads', TLS, async (t) => {
  const site = await serveHttp2(t, { 'www/a': 'a', 'www/cat.cgi': sh(`${HEAD}; cat`) })
  const statusWith = (headers) => site.status('/a', { headers })
  t.equal(await statusWith({ x: 'x'.repeat(15_000) }), 200)
  t.equal(await statusWith({ x: 'x'.repeat(17_000) }), 431)
  await t.rejects(statusWith({ x: 'x'.repeat(40_000) }), /ENHANCE_YOUR_CALM/)
  t.equal(await statusWith({ cookie: Array.from({ length: 200 }, (_, n) => `c${n}=1`) }), 200)
  await t.rejects(
    statusWith({ cookie: Array.from({ length: 300 }, (_, n) => `c${n}=1`) }),
    /ENHANCE_YOUR_CALM/,
  )
  t.equal(await statusWith({ ':authority': 'a.example', host: 'b.example' }), 400)
  // Newer versions of Node reset the stream before we see it.
  t.match(await statusWith({ ':authority': 'ada@a.example' }).then(String, String), /^400$|PROTOCOL_ERROR/)
  t.equal(await statusWith({ expect: 'miracles' }), 417)
  t.equal(await site.status('/a', { method: 'UNHEARD' }), 404)
  const tunnel = site.session.request({ ':method': 'CONNECT', ':authority': `127.0.0.1:${site.port}` })
  t.equal((await once(tunnel, 'response'))[0][':status'], 405)

  const expecting = { method: 'PUT', headers: { expect: '100-continue' } }
  const refused = site.request('/a', expecting).on('continue', () => t.fail('a refused body is invited'))
  t.equal((await once(refused, 'response'))[0][':status'], 405)
  const invited = site.request('/cat.cgi', { ...expecting, method: 'POST' })
  await once(invited, 'continue')
  t.equal(String(Buffer.concat(await invited.end('body').toArray())), 'body')
})

t.test('100 streams at once, each with a cached file', TLS, async (t) => {
  const site = await serveHttp2(t, { 'www/a': Buffer.alloc(250_000) })
  const sizes = await Promise.all(
    Array.from({ length: 100 }, async () => (await site.ask('/a')).bytes.length),
  )
  t.same([new Set(sizes), site.session.remoteSettings.maxConcurrentStreams], [new Set([250_000]), 100])
})

t.test('a client that resets stream after stream is cut off', TLS, async (t) => {
  const site = await serveHttp2(t, { 'www/a': 'a' }, {}, (server) =>
    server.get('/never', () => new Promise(() => {})),
  )
  let resets = 0
  while (!site.session.destroyed && !site.session.closed && resets < 3000) {
    const streams = Array.from({ length: 50 }, () => site.request('/never'))
    await site.status('/a').catch(() => {})
    for (const stream of streams) stream.close(constants.NGHTTP2_CANCEL)
    resets += streams.length
  }
  t.ok(resets >= 1000 && resets <= 1100, `${resets} resets`)
  t.equal(await site.connect().text('/a'), 'a')
})

t.test('the idle limit', TLS, async (t) => {
  const files = {
    'www/a': 'a',
    'www/large': Buffer.alloc(8 << 20),
    'www/waits.cgi': WAITS,
    'www/cat.cgi': sh(`${HEAD}; cat`),
  }
  const site = await serveHttp2(t, files, { request_timeout_ms: 400 })
  const patient = await site.open('/waits.cgi')
  const pinging = site.connect()
  await pinging.status('/a')
  const pings = setInterval(() => pinging.session.destroyed || pinging.session.ping(() => {}), 50)
  t.teardown(() => clearInterval(pings))
  const unread = await site.connect().open('/large')
  const unsent = site.connect().request('/cat.cgi', { method: 'POST' }).resume()
  const silent = tls.connect({
    host: '127.0.0.1',
    port: site.port,
    rejectUnauthorized: false,
    ALPNProtocols: ['h2'],
  })
  const trickling = site.connect().request('/cat.cgi', { method: 'POST' })
  for (let n = 0; n < 12; n++) await sleep(100, trickling.write('x'))
  t.equal(String(Buffer.concat(await trickling.end().toArray())), 'x'.repeat(12), 'a slow client is not idle')
  await Promise.all([pinging.session, unread, unsent, silent.on('error', () => {}).resume()].map(closed))
  t.same(
    [unread.rstCode, unsent.rstCode],
    [constants.NGHTTP2_INTERNAL_ERROR, constants.NGHTTP2_INTERNAL_ERROR],
  )
  site.write({ 'www/go': '' })
  t.equal(String(Buffer.concat(await patient.toArray())), 'a\nb\n', 'nor is one that waits for us')
})

t.test('a stop lets open streams finish, until its deadline', TLS, async (t) => {
  const site = await serveHttp2(t, { 'www/waits.cgi': WAITS })
  const idle = site.connect()
  await idle.status('/')
  const stream = await site.open('/waits.cgi')
  const stopped = site.server.stop()
  await Promise.all([once(site.session, 'goaway'), closed(idle.session)])
  site.write({ 'www/go': '' })
  t.equal(String(Buffer.concat(await stream.toArray())), 'a\nb\n')
  await stopped

  const stuck = await serveHttp2(t, { 'www/waits.cgi': WAITS })
  const cut = await stuck.open('/waits.cgi')
  await Promise.all([
    stuck.server.stop({ drainMs: 50 }),
    t.rejects(cut.toArray(), undefined, 'a cut answer does not look whole'),
  ])
})

for (const workers of [1, 2]) {
  t.test(`a reload keeps the connection, with ${workers} process(es)`, TLS, async (t) => {
    const disk = tree(t, { 'one/a': 'one', 'one/waits.cgi': WAITS, 'two/a': 'two' })
    await certify(disk, 'site')
    const write = (root) =>
      disk.write({
        'site.conf': `p 127.0.0.1:0s\ns site.pem\nenable_http2 yes\nworkers ${workers}\nr ${root}`,
      })
    write('one')
    const { url, child, output } = await startCommand(t, [disk.at('site.conf')])
    const client = http2ClientFor(t, url)
    const stream = await client.open('/waits.cgi')
    write('two')
    child.kill('SIGHUP')
    await until(() => output.stdout.includes('reloaded'))
    t.equal(await client.text('/a'), 'two')
    // Longer than the old configuration would last if nothing used it.
    await sleep(600)
    disk.write({ 'one/go': '' })
    t.equal(String(Buffer.concat(await stream.toArray())), 'a\nb\n')
  })
}
