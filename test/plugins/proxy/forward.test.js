import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import http from 'node:http'
import t from 'tap'
import { sleep } from '../../support/client.js'
import { allClosed, cannedOrigin, hostProxy, origin, serveProxy, tcpMock, twinOrigins } from './mocks.js'

for (const [kind, start] of Object.entries({ server: serveProxy, guest: hostProxy })) {
  t.test(`${kind}: any method, with its target and body as sent`, async (t) => {
    const [proxy, { url, port }] = [await start(t), await origin(t)]
    for (const method of ['GET', 'POST', 'DELETE', 'OPTIONS', 'PROPFIND']) {
      for (const framing of [{ 'content-length': 2 }, { 'transfer-encoding': 'chunked' }]) {
        const headers = { ...framing, 'content-type': 'application/json', host: 'ignored.localhost' }
        const seen = await proxy.json(`${url}/a/../b%2f//c?d=%20`, { method, headers, body: '{x' })
        t.has(seen, {
          method,
          url: '/a/../b%2f//c?d=%20',
          body: '{x',
          headers: { host: `127.0.0.1:${port}` },
        })
      }
    }
    t.equal((await proxy.json(`http://origin.localhost:${port}`)).headers.host, `origin.localhost:${port}`)
  })

  t.test(`${kind}: both bodies stream at once`, async (t) => {
    const proxy = await start(t)
    const { url } = await origin(t, (request, response) => {
      response.flushHeaders()
      request.pipe(response)
    })
    const request = proxy.request(url, { method: 'POST', headers: { expect: '100-continue' } })
    const [[response]] = await Promise.all([once(request, 'response'), once(request, 'continue')])
    request.write('ping')
    t.equal(String((await once(response, 'data'))[0]), 'ping')
    const bulk = randomBytes(8 << 20)
    request.end(bulk)
    t.ok(Buffer.concat(await response.toArray()).equals(bulk))
  })
}

t.test('the site still answers its own requests, and only those', async (t) => {
  const proxy = await serveProxy(t, {}, {}, { 'www/a.txt': 'ours' })
  const { url } = await origin(t)
  t.equal(await proxy.text('/a.txt'), 'ours')
  t.equal(await proxy.text(`${proxy.url}/a.txt`), 'ours', 'also by way of the proxy')
  for (const path of ['/a.txt', '/.htpasswd', '/caf%E9', '/../x', '/%00'])
    t.equal((await proxy.json(url + path)).url, path)
})

t.test('an IPv6 literal, and the resolver of the system', async (t) => {
  const proxy = await serveProxy(t, { lookup: undefined })
  const [six, four] = [await origin(t, undefined, '::1'), await origin(t)]
  t.equal((await proxy.json(six.url)).headers.host, six.authority)
  t.equal(await proxy.status(`http://localhost:${four.port}/`), 200)
})

t.test('one look-up a request, then each address in turn', async (t) => {
  const asked = []
  const lookup = async (name) => (asked.push(name), ['::1', '::ffff:127.0.0.1'])
  const [proxy, { four, six }] = [await serveProxy(t, { lookup }), await twinOrigins(t)]
  const url = `http://ORIGIN.localhost:${four.port}/`
  t.same([await proxy.status(url), six.sockets.length], [200, 1])
  six.server.close()
  t.equal(await proxy.status(url), 200)
  t.same(asked, ['origin.localhost', 'origin.localhost'])
})

t.test('the client keeps its connection, and pipelined answers keep their order', async (t) => {
  const proxy = await serveProxy(t)
  const { url } = await origin(t, (request, response) =>
    setTimeout(() => response.end(`<${request.url}>`), request.url === '/1' ? 50 : 0),
  )
  const get = (path, more = '') => `GET ${url}${path} HTTP/1.1\r\nHost: x\r\n${more}\r\n`
  t.match(
    await proxy.raw(get('/1') + get('/2') + get('/3', 'Connection: close\r\n')),
    /<\/1>.*<\/2>.*<\/3>$/s,
  )
})

t.test('the framing suits the client, whatever the target chose', async (t) => {
  const proxy = await serveProxy(t)
  const old = await cannedOrigin(t, 'HTTP/1.0 200 OK\r\n\r\nuntil close')
  t.has(await proxy.ask(old.url), { text: 'until close', headers: { 'transfer-encoding': 'chunked' } })
  const chunked = await cannedOrigin(
    t,
    'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\nTrailer: X\r\n\r\n2\r\nhi\r\n0\r\nX: 1\r\n\r\n',
  )
  t.match(await proxy.raw(`GET ${chunked.url}/ HTTP/1.0\r\n\r\n`), /Connection: close\r\n\r\nhi$/)
  for (const [method, status] of [
    ['HEAD', 200],
    ['GET', 304],
  ]) {
    const { url } = await cannedOrigin(t, `HTTP/1.1 ${status} X\r\nContent-Length: 7\r\n\r\n`)
    t.has(await proxy.ask(url, { method }), { status, text: '', headers: { 'content-length': '7' } })
  }
})

t.test('a client that does not read holds the target back', async (t) => {
  const proxy = await serveProxy(t)
  const megabyte = Buffer.alloc(1 << 20)
  let sent = 0
  const target = await origin(t, (_request, response) => {
    const sendMore = (error) => error || ++sent === 500 || response.write(megabyte, sendMore)
    sendMore()
  })
  const response = await proxy.open(target.url)
  for (let before; before !== sent; await sleep(200)) before = sent
  t.ok(sent < 100, `${sent} MiB are under way`)
  response.destroy()
  t.ok(await allClosed(target), 'and when it leaves, the target is let go')
})

t.test('an upload that is refused early gets its answer, and the connection stays usable', async (t) => {
  const proxy = await serveProxy(t)
  const refusing = await tcpMock(t, (socket) =>
    socket.once('data', () => socket.write('HTTP/1.1 413 No\r\nContent-Length: 2\r\n\r\nno')),
  )
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 })
  t.teardown(() => agent.destroy())
  t.has(await proxy.ask(refusing.url, { agent, method: 'PUT', body: Buffer.alloc(16 << 20) }), {
    status: 413,
    text: 'no',
  })
  t.equal(await proxy.status((await origin(t)).url, { agent }), 200)
})
