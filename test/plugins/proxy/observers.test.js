import t from 'tap'
import logging from 'fastify-meerkat/logging'
import { until } from '../../support/client.js'
import { tree } from '../../support/tree.js'
import { echo, hostProxy, origin, serveProxy, tcpMock, tunnel } from './mocks.js'

const LOGGED = (disk) => ({ access_log_file: disk.at('access.log') })
const logs = (proxy, text) => until(() => proxy.read('access.log').includes(text), text)

t.test('the access log has the target, the status and the bytes sent to the client', async (t) => {
  const proxy = await serveProxy(t, {}, LOGGED)
  const page = await origin(t, (_request, response) => response.end('x'.repeat(70_000)))
  await proxy.text(`${page.url}/a?b`)
  t.ok(await logs(proxy, `"GET ${page.url}/a?b HTTP/1.1" 200 70000 `))

  const target = await echo(t)
  const [ended, broken] = [await tunnel(t, proxy, target.authority), await tunnel(t, proxy, target.authority)]
  ended.socket.end(Buffer.alloc(300_000))
  t.ok(await logs(proxy, `"CONNECT ${target.authority} HTTP/1.1" 200 300000 `))
  await broken.echoes('seven!!')
  broken.socket.resetAndDestroy()
  t.ok(await logs(proxy, `"CONNECT ${target.authority} HTTP/1.1" 200 7 `))
  ;(await tunnel(t, proxy, 'unknown.localhost:1')).socket.end()
  t.ok(await logs(proxy, '"CONNECT unknown.localhost:1 HTTP/1.1" 502 '))
  t.match(proxy.read('access.log'), /^(127\.0\.0\.1 - - .*\n){4}$/)
})

t.test("a tunnel that a shutdown ends is logged, whatever the host's rewriteUrl does", async (t) => {
  const [disk, target] = [tree(t), await echo(t)]
  const build = (app) => void app.register(logging, { accessLogFile: disk.at('access.log') })
  const proxy = await hostProxy(t, {}, build, { rewriteUrl: () => '/rewritten' })
  await (await tunnel(t, proxy, target.authority)).echoes('four')
  await proxy.app.close()
  t.match(disk.read('access.log'), `"CONNECT ${target.authority} HTTP/1.1" 200 4 `)
})

t.test('the hex dump sees a tunnel and loses none of it', async (t) => {
  const proxy = await serveProxy(t, {}, (disk) => ({ hexdump_file: disk.at('dump.txt') }))
  const open = await tunnel(t, proxy, (await echo(t)).authority, { early: 'early' })
  await open.echoes('marker')
  t.equal(open.received(), 'earlymarker')
  t.ok(await until(() => /<- .*marker.*-> .*marker/s.test(proxy.read('dump.txt'))))
})

t.test('the throttle holds back pages and tunnels, and waiting for it is not idling', async (t) => {
  const size = 60_000
  const proxy = await serveProxy(t, { idleTimeoutMs: 700 }, { throttle: '*=40k,/free=0' })
  // At this rate the bytes take 1,460 ms. A busy machine can only add to that.
  const isHeldBack = async (download) => {
    const startedAt = performance.now()
    t.equal((await download()).length, size)
    return performance.now() - startedAt > 1300
  }

  const page = await origin(t, (_request, response) => response.end(Buffer.alloc(size)))
  t.ok(
    await isHeldBack(async () => (await proxy.ask(`${page.url}/free`)).bytes),
    "a rule for a path of the site does not free a target's path",
  )
  const stream = await tcpMock(t, (socket) => socket.end(Buffer.alloc(size)))
  t.ok(await isHeldBack(async () => (await tunnel(t, proxy, stream.authority)).rest()))
})
