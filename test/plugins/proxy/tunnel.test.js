import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import net from 'node:net'
import t from 'tap'
import { hangUp } from '../../../dist/plugins/proxy/tunnel.js'
import { readToEnd, sleep, until } from '../../support/client.js'
import { serve } from '../../support/servers.js'
import { allClosed, echo, hostProxy, origin, serveProxy, tcpMock, tunnel } from './mocks.js'

for (const [kind, start] of Object.entries({ server: serveProxy, guest: hostProxy })) {
  t.test(`${kind}: bytes flow both ways, those sent with the CONNECT first`, async (t) => {
    const open = await tunnel(t, await start(t), (await echo(t)).authority, { early: 'early' })
    t.match(open.head, /^HTTP\/1.1 200 Connection Established\r\nDate: [^\r]*\r\n\r\n$/)
    const bulk = randomBytes(8 << 20)
    open.socket.end(bulk)
    t.ok(
      (await open.rest()) === `early${bulk.toString('latin1')}`,
      'all come back after the client has ended its side',
    )
  })

  t.test(`${kind}: closing the server ends its tunnels`, async (t) => {
    const [proxy, target] = [await start(t), await echo(t)]
    const open = await tunnel(t, proxy, target.authority)
    await (proxy.server?.stop({ drainMs: 3_600_000 }) ?? proxy.app.close())
    t.equal(await open.rest(), '')
    t.ok(await allClosed(target))
  })
}

t.test('to an IPv6 literal that the rules allow', async (t) => {
  const target = await echo(t, '::1')
  const proxy = await hostProxy(
    t,
    { clients: '+127.0.0.1,+192.0.2.7', allow: [target.authority] },
    undefined,
    { trustProxy: true },
  )
  const open = await tunnel(t, proxy, target.authority, { headers: { 'x-forwarded-for': '192.0.2.7' } })
  t.equal(open.status, 200)
  t.ok(await open.echoes('six'))
})

t.test('a target may speak first, end its side, and still get everything', async (t) => {
  const size = 8 << 20
  let received = 0
  const target = await tcpMock(t, (socket) => {
    socket.end('hello')
    socket.on('data', (data) => {
      received += data.length
      socket.pause()
      setTimeout(() => socket.resume(), 1)
    })
  })
  const open = await tunnel(t, await serveProxy(t), target.authority)
  t.equal(await open.rest(), 'hello')
  open.socket.end(Buffer.alloc(size))
  await allClosed(target)
  t.equal(received, size)
})

t.test('hanging up first delivers what the client left behind', async (t) => {
  const size = 32 << 20
  let received = 0
  const target = await tcpMock(t, (socket) => socket.on('data', (data) => (received += data.length)))
  const upstream = net.connect(target.port, '127.0.0.1')
  await once(upstream, 'connect')
  hangUp(upstream.end(Buffer.alloc(size)))
  await Promise.all([once(upstream, 'close'), allClosed(target)])
  t.equal(received, size)
})

t.test('a reset on one side closes the other', async (t) => {
  const [proxy, target] = [await serveProxy(t, { maxConnections: 1 }), await echo(t)]
  const first = await tunnel(t, proxy, target.authority)
  await first.echoes('last words')
  target.sockets[0].resetAndDestroy()
  t.equal(await first.rest(), 'last words')
  const second = await tunnel(t, proxy, target.authority)
  t.equal(second.status, 200)
  second.socket.resetAndDestroy()
  t.ok(await allClosed(target))
})

t.test("a quiet tunnel outlives the server's idle limit, but not its own", async (t) => {
  const target = await echo(t)
  const brief = await tunnel(t, await serveProxy(t, { idleTimeoutMs: 300 }), target.authority)
  t.same([brief.status, await brief.rest()], [200, ''])
  t.ok(await allClosed(target))

  const proxy = await serveProxy(t, {}, { request_timeout_ms: 300 })
  const open = await tunnel(t, proxy, target.authority)
  for (let turn = 0; turn < 3; turn++) await readToEnd(await proxy.connect())
  t.ok(await open.echoes('still here'))
})

t.test('traffic in one direction is enough to keep it', async (t) => {
  const target = await tcpMock(t, (socket) => socket.resume())
  const proxy = await serveProxy(t, { idleTimeoutMs: 1000 })
  const [busy, quiet] = [await tunnel(t, proxy, target.authority), await tunnel(t, proxy, target.authority)]
  for (; !quiet.socket.readableEnded; await sleep(20)) busy.socket.write('.')
  target.sockets[0].write('alive')
  t.ok(await until(() => busy.received() === 'alive'))
})

t.test('a CONNECT may follow a finished request, but not overtake one', async (t) => {
  const [proxy, target, never] = [await serveProxy(t), await echo(t), await origin(t, () => {})]
  const connect = `CONNECT ${target.authority} HTTP/1.1\r\nHost: x\r\n\r\n`
  t.equal(await proxy.raw(`GET ${never.url}/ HTTP/1.1\r\nHost: x\r\n\r\n${connect}`), '')
  t.equal(target.sockets.length, 0)

  const socket = await proxy.connect()
  socket.write('HEAD / HTTP/1.1\r\nHost: x\r\n\r\n')
  await once(socket, 'data')
  t.match(await readToEnd(socket.end(`${connect}ping`)), /^HTTP\/1.1 200 .*\r\n\r\nping$/s)
})

t.test('a refused client that stays is dropped', async (t) => {
  const refused = await tunnel(t, await serveProxy(t), 'unknown.localhost:1')
  t.equal(refused.status, 502)
  t.ok(await until(() => (refused.socket.write('.'), refused.socket.destroyed)))
})

t.test('without the plugin, nothing is forwarded', async (t) => {
  const [site, target] = [await serve(t), await origin(t)]
  t.equal((await tunnel(t, site, target.authority)).status, 405)
  t.equal(await site.status(`${target.url}/a`), 404)
  t.equal(target.sockets.length, 0)
})
