import { once } from 'node:events'
import t from 'tap'
import { until } from '../../support/client.js'
import { allClosed, cannedOrigin, echo, hostProxy, origin, serveProxy, tcpMock, tunnel } from './mocks.js'

const silent = (t) => tcpMock(t, (socket) => socket.resume())

t.test('502 names the cause, to the client and in the log', async (t) => {
  const proxy = await serveProxy(t)
  const gone = await origin(t)
  await once(gone.server.close(), 'close')
  const named = `origin.localhost:${gone.port}`
  t.has(await proxy.json(`http://${named}/`), {
    statusCode: 502,
    message: `Cannot connect to ${named}: connection refused.`,
  })
  t.ok(await proxy.logged(/proxy: Cannot connect to .*connection refused/))
  t.match(await proxy.json('http://unknown.localhost/'), { statusCode: 502, message: 'the name is unknown' })

  const refused = await tunnel(t, proxy, named)
  t.match(refused.head, /^HTTP\/1.1 502 .*Connection: close/s)
  t.match(await refused.rest(), 'connection refused')
  const empty = await serveProxy(t, { lookup: () => ['no address'] })
  t.match(await empty.json(`http://${named}/`), { statusCode: 502, message: 'it has no address' })
})

t.test('502 for an answer that cannot be passed on', async (t) => {
  const proxy = await serveProxy(t)
  const cases = [
    ['', 'the connection was closed'],
    ['SSH-2.0-mock\r\n', 'not valid HTTP'],
    ['HTTP/1.1 200 OK\r\nContent-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n', 'not valid HTTP'],
    ['HTTP/1.1 200 OK\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\n', 'not valid HTTP'],
    [`HTTP/1.1 200 OK\r\nX: ${'x'.repeat(66_000)}\r\n\r\n`, 'too large'],
    ['HTTP/1.1 099 Low\r\n\r\n', /status line|not valid HTTP/],
    ['HTTP/1.1 200 \x01\r\n\r\n', /status line|not valid HTTP/],
    ['HTTP/1.1 200 OK\r\nTransfer-Encoding: gzip, chunked\r\n\r\n0\r\n\r\n', 'transfer coding'],
    ['HTTP/1.1 101 X\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n', 'switched protocols'],
    ['HTTP/1.1 407 X\r\nProxy-Authenticate: Basic\r\n\r\n', 'proxy login'],
    ['HTTP/1.1 102 X\r\n\r\n'.repeat(17), 'too many 1xx'],
  ]
  for (const [bytes, message] of cases)
    t.match(
      await proxy.json((await cannedOrigin(t, bytes)).url),
      { statusCode: 502, message },
      JSON.stringify(bytes.slice(0, 50)),
    )
})

t.test('a body that breaks off never looks complete', async (t) => {
  const proxy = await serveProxy(t)
  const cases = [
    ['Content-Length: 9\r\n\r\nhalf', 'end'],
    ['Transfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n', 'end'],
    ['\r\nhalf', 'resetAndDestroy'],
  ]
  for (const [rest, breakOff] of cases) {
    const target = await tcpMock(t, (socket) =>
      socket.once('data', () => socket.write(`HTTP/1.1 200 OK\r\n${rest}`)),
    )
    const response = await proxy.open(target.url)
    target.sockets[0][breakOff]()
    await t.rejects(response.toArray(), { code: 'ECONNRESET' })
    await proxy.logged(new RegExp(`${target.authority} broke off`))
  }
})

t.test('504 for a look-up or a target that says nothing', async (t) => {
  const stuck = await serveProxy(t, { lookup: () => new Promise(() => {}), connectTimeoutMs: 50 })
  const target = await silent(t)
  const named = `origin.localhost:${target.port}`
  t.match(await stuck.json(`http://${named}/`), { statusCode: 504, message: /No connection .* 50 ms/ })
  t.equal((await tunnel(t, stuck, named)).status, 504)

  const proxy = await serveProxy(t, { responseTimeoutMs: 100 })
  t.match(await proxy.json(target.url), { statusCode: 504, message: /No answer .* 100 ms/ })
  t.ok(await allClosed(target))
  t.match(
    await proxy.raw(`PUT ${target.url}/ HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\nhalf`),
    /^HTTP\/1.1 408 /,
    'but a stalled upload is no fault of the target',
  )
})

t.test('a body that stands still is cut, whichever side is the cause', async (t) => {
  const proxy = await hostProxy(t, { idleTimeoutMs: 200 })
  const stalling = await origin(t, (_request, response) => response.write('half'))
  await t.rejects(proxy.text(stalling.url), { code: 'ECONNRESET' })
  const flooding = await origin(t, (_request, response) => response.write(Buffer.alloc(64 << 20)))
  ;(await proxy.open(flooding.url)).on('error', () => {})
  t.ok(await allClosed(flooding))
})

t.test('requests that are refused before any connection', async (t) => {
  const [proxy, { url, authority, port, sockets }] = [await serveProxy(t), await origin(t)]
  t.match(await proxy.json(`https://${authority}/`), { statusCode: 501, message: 'CONNECT' })
  t.equal(await proxy.status(`http://user@${authority}/`), 400)
  t.equal(await proxy.status(`http://127.1:${port}/`), 400)
  t.equal(await proxy.status(url, { method: 'PUT', headers: { 'transfer-encoding': 'gzip, chunked' } }), 501)
  t.equal((await tunnel(t, proxy, '127.0.0.1')).status, 400)
  t.equal(sockets.length, 0)
})

for (const limit of ['maxConnections', 'maxConnectionsPerClient']) {
  t.test(`${limit} counts requests and tunnels, and each ending frees its slot`, async (t) => {
    const proxy = await serveProxy(t, { [limit]: 2 })
    const [{ url }, waiting, echoing] = [await origin(t), await silent(t), await echo(t)]
    for (let turn = 0; turn < 3; turn++) t.equal(await proxy.status('http://unknown.localhost/'), 502)
    const held = [
      await tunnel(t, proxy, echoing.authority),
      proxy
        .request(waiting.url)
        .on('error', () => {})
        .end(),
    ]
    await until(() => waiting.sockets.length === 1)
    t.has(await proxy.ask(url), { status: 503, headers: { 'retry-after': '1' } })
    t.equal((await tunnel(t, proxy, echoing.authority)).status, 503)
    t.equal(await proxy.status(url, { localAddress: '127.0.0.2' }), limit === 'maxConnections' ? 503 : 200)
    t.equal(await proxy.status('/'), 200, 'the site is not affected')

    held[0].socket.resetAndDestroy()
    held[1].destroy()
    await Promise.all([allClosed(waiting), allClosed(echoing)])
    for (let turn = 0; turn < 2; turn++) t.equal((await tunnel(t, proxy, echoing.authority)).status, 200)
  })
}

t.test('a client that leaves during the look-up causes no connection', async (t) => {
  const answers = []
  const proxy = await serveProxy(
    t,
    { lookup: () => new Promise((resolve) => answers.push(resolve)) },
    (disk) => ({ access_log_file: disk.at('access.log') }),
  )
  const target = await origin(t)
  const request = proxy
    .request(`http://origin.localhost:${target.port}/`)
    .on('error', () => {})
    .end()
  await until(() => answers.length === 1)
  request.destroy()
  await until(() => proxy.read('access.log').includes('" 499 0 '))
  answers[0](['127.0.0.1'])
  await proxy.status(target.url)
  t.equal(target.sockets.length, 1)
})
