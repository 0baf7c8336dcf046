import { once } from 'node:events'
import net from 'node:net'
import t from 'tap'
import { WebSocket, WebSocketServer } from 'ws'
import { backEnd } from '../../support/back-end.js'
import { sleep, until } from '../../support/client.js'
import { freePort, serve } from '../../support/servers.js'

const MIB = Buffer.alloc(1 << 20)

async function proxied(t, handler, options) {
  const back = await backEnd(t, handler)
  return { back, ...(await serve(t, {}, { reverse_proxy: `/=${back.url}`, ...options })) }
}

/** How many MiB a stream takes before it stalls. */
async function intake(stream) {
  let count = 0
  while (++count < 200 && (stream.write(MIB) || (await Promise.race([once(stream, 'drain'), sleep(400)]))));
  return count
}

t.test('both directions stream at the same time', async (t) => {
  const site = await proxied(t, (request, response) => {
    response.flushHeaders()
    request.pipe(response)
  })
  const request = site.request('/', { method: 'POST' })
  request.write('a')
  const [response] = await once(request, 'response')
  t.equal(String((await once(response, 'data'))[0]), 'a')
  request.end('b')
  t.equal(String(await response.toArray()), 'b')
})

t.test('a head arrives before any body, and a client that leaves ends the request', async (t) => {
  let closed = 0
  const site = await proxied(t, ({ url }, response) => {
    response.on('close', () => closed++)
    if (url === '/events') response.writeHead(200, { 'content-type': 'text/event-stream' }).flushHeaders()
  })
  t.equal((await site.open('/events')).destroy().statusCode, 200)
  const waiting = site
    .request('/silent')
    .on('error', () => {})
    .end()
  await once(site.back.server, 'request')
  waiting.destroy()
  await until(() => closed === 2)
  t.equal(site.read('errors.log'), '')
})

t.test('a slow side holds the other back', async (t) => {
  const site = await proxied(t, () => {})
  const asked = once(site.back.server, 'request')
  const download = site.open('/')
  t.ok((await intake((await asked)[1])) < 50)
  ;(await download).destroy()
  const upload = site.request('/', { method: 'PUT' }).on('error', () => {})
  t.ok((await intake(upload)) < 50)
  upload.destroy()
})

t.test('down, silent, malformed and cut off', async (t) => {
  const replies = {
    '/garbage': 'hello\r\n\r\n',
    '/coding': 'HTTP/1.1 200 OK\r\nTransfer-Encoding: gzip, chunked\r\n\r\n0\r\n\r\n',
    '/upgrade': 'HTTP/1.1 101 OK\r\nConnection: upgrade\r\nUpgrade: websocket\r\n\r\n',
    '/same': 'HTTP/1.1 304 OK\r\nContent-Length: 5\r\n\r\n',
    '/hints': 'HTTP/1.1 103 OK\r\n\r\nHTTP/1.0 200 OK\r\n\r\nuntil the end',
  }
  const server = net.createServer((socket) =>
    socket
      .on('error', () => {})
      .once('data', (head) => {
        const path = String(head).split(' ')[1]
        if (replies[path]) socket.end(replies[path])
        if (path !== '/cut') return
        socket.write('HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n')
        setTimeout(() => socket.destroy(), 100)
      }),
  )
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => void server.close())
  const rules = `/=http://127.0.0.1:${server.address().port},/down=http://localhost:${await freePort()}`
  const site = await serve(t, {}, { reverse_proxy: rules, reverse_proxy_timeout_ms: 1000 })
  const paths = ['/down', '/garbage', '/coding', '/upgrade', '/silent']
  t.same(await Promise.all(paths.map((path) => site.status(path))), [502, 502, 502, 502, 504])
  t.equal(await site.status('/down', { method: 'POST', body: MIB }), 502)
  t.equal(await site.text('/hints'), 'until the end')
  t.equal(await site.status('/same'), 304)
  await t.rejects(site.ask('/cut'))
  for (const line of [/\/down: reverse proxy to http:.*ECONNREFUSED/, /\/silent: .*Timeout/, /\/cut: /])
    await site.logged(line)
})

t.test('only a safe request is sent again after a hang-up, and only once', async (t) => {
  const seen = []
  const site = await proxied(t, ({ method, url, socket }, response) => {
    if (url === '/once' && seen.includes('GET /once')) response.end()
    else socket.destroy()
    seen.push(`${method} ${url}`)
  })
  t.same(
    [await site.status('/once'), await site.status('/always'), await site.status('/', { method: 'POST' })],
    [200, 502, 502],
  )
  t.same(seen, ['GET /once', 'GET /once', 'GET /always', 'GET /always', 'POST /'])
})

t.test('a proxy that leads to itself', async (t) => {
  const port = await freePort()
  const site = await serve(
    t,
    {},
    { listening_ports: `127.0.0.1:${port}`, reverse_proxy: `/=http://127.0.0.1:${port}` },
  )
  t.equal(await site.status('/'), 508)
})

t.test('a back end has 4,096 open requests at most', async (t) => {
  const site = await proxied(t, () => {})
  const { Pool } = await import('undici')
  const sent = t.capture(Pool.prototype, 'dispatch')
  const socket = await site.connect()
  socket.write('GET / HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(4096))
  await until(() => sent.calls.length === 4096)
  t.equal(await site.status('/'), 503)
  socket.destroy()
})

t.test('WebSockets', async (t) => {
  const site = await proxied(t, undefined, { auth: 'ada:pw' })
  const verifyClient = ({ req }, done) => done(req.url !== '/refused', 418, 'no')
  const sockets = new WebSocketServer({ server: site.back.server, verifyClient })
  sockets.on('headers', (lines) => lines.push('Set-Cookie: a=é'))
  sockets.on('connection', (socket, { url }) => socket.on('message', (data) => socket.send(data)).send(url))
  const open = (path, auth = 'ada:pw') => new WebSocket(site.url + path, 'chat', { auth })

  const socket = open('/live?a')
  const [[{ headers }], [greeting]] = await Promise.all([once(socket, 'upgrade'), once(socket, 'message')])
  t.same(
    [String(greeting), socket.protocol, headers['set-cookie']],
    ['/live?a', 'chat', [Buffer.from('a=é').toString('latin1')]],
  )
  socket.send(MIB)
  t.equal((await once(socket, 'message'))[0].length, MIB.length)
  socket.close(4000)
  t.equal((await once(socket, 'close'))[0], 4000)

  await t.rejects(once(open('/live', 'ada:wrong'), 'open'), /401/)
  await t.rejects(once(open('/refused'), 'open'), /418/)
  const dropped = open('/live')
  await once(dropped, 'open')
  dropped.terminate()
  await until(() => sockets.clients.size === 0)
  const last = open('/live')
  await once(last, 'open')
  await Promise.all([site.server.stop(), once(last, 'close')])
})

t.test('a WebSocket through a rewrite', async (t) => {
  const back = await backEnd(t)
  new WebSocketServer({ server: back.server }).on('connection', (socket, { url }) => socket.send(url))
  const site = await serve(t, {}, { reverse_proxy: `/api=${back.url}`, redirects: '/live=/api/live 200' })
  const socket = new WebSocket(`${site.url}/live`)
  t.equal(String((await once(socket, 'message'))[0]), '/api/live')
  socket.terminate()
})
