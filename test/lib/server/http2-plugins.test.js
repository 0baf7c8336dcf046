// Every plugin answers over HTTP/2 as it does over HTTP/1.1.
import { once } from 'node:events'
import fs from 'node:fs'
import { randomBytes } from 'node:crypto'
import { gunzipSync } from 'node:zlib'
import t from 'tap'
import { WebSocket } from 'ws'
import { backEnd, echo } from '../../support/back-end.js'
import { clientFor, until } from '../../support/client.js'
import { davAs, lockInfo, multistatus, WRITERS } from '../../support/dav.js'
import { closed, serveHttp2 } from '../../support/http2.js'
import { entry, loggedIn } from '../../support/logins.js'
import { curl, needs, openFiles } from '../../support/programs.js'
import { HEAD, PRINT_ENVIRONMENT, processesIn, sh, variablesIn } from '../../support/scripts.js'

const TLS = needs('openssl')
const LARGE = randomBytes(3 << 20)

// Node only warns of much that is wrong in HTTP/2.
process.on('warning', (warning) => t.fail(`${warning.name}: ${warning.message}`))

t.test('files, ranges, listings, compression and errors', TLS, async (t) => {
  const text = 'word '.repeat(2000)
  const site = await serveHttp2(
    t,
    { 'www/a.txt': text, 'www/large': LARGE, 'www/d/é.txt': '', 'www/.env': 'x' },
    { enable_compression: true },
  )
  const { headers } = await site.ask('/a.txt')
  t.equal(await site.status('/a.txt', { headers: { 'if-none-match': headers.etag } }), 304)
  t.match(await site.ask('/a.txt', { method: 'HEAD' }), {
    text: /^$/,
    headers: { 'content-length': '10000' },
  })
  t.match(await site.ask('/a.txt', { headers: { range: 'bytes=1-3' } }), { status: 206, text: /^ord$/ })
  t.ok((await site.ask('/large')).bytes.equals(LARGE))
  const unpacked = async (path) =>
    String(gunzipSync((await site.ask(path, { headers: { 'accept-encoding': 'gzip' } })).bytes))
  t.equal(await unpacked('/a.txt'), text)
  t.match(await unpacked('/d/'), 'é.txt')
  t.same(
    await Promise.all(['/d', '/.env', '/../x', '/%ff', '/d/%C3%A9.txt'].map((path) => site.status(path))),
    [301, 404, 400, 400, 200],
  )

  const abandoned = await site.open('/large')
  abandoned.close(8)
  await until(() => openFiles(site.at('www/large')).length === 0)
  const shrinking = await site.open('/large')
  fs.truncateSync(site.at('www/large'), 10)
  await t.rejects(shrinking.toArray(), /INTERNAL_ERROR/, 'half a file never looks whole')
})

t.test('scripts, includes and Lua pages', TLS, async (t) => {
  const files = {
    'www/env.cgi': PRINT_ENVIRONMENT,
    'www/cat.cgi': sh(`${HEAD}; echo "$CONTENT_LENGTH"; cat`),
    'www/sloppy.cgi': sh(
      String.raw`printf 'Status: 201 Made\nConnection: close\nProxy-Connection: x\nETag: "a"\nETag: "b"\nSet-Cookie: a=1\nSet-Cookie: b=2\nX-Name: \303\251\n\nok'`,
    ),
    'www/dies.cgi': sh(String.raw`printf 'Content-Length: 99\n\nhalf'; sleep .2`),
    'www/waits.cgi': sh(`${HEAD}; echo; sleep 60`),
    'www/a.shtml': '[<!--#include virtual="/cat.cgi" -->]',
    'www/a.lp': '<? mg.write(mg.request_info.http_version) ?>',
  }
  const site = await serveHttp2(t, files, { enable_lua: true })
  const variables = variablesIn(await site.text('/env.cgi/x?y', { headers: { cookie: ['a=1', 'b=2'] } }))
  const host = `127.0.0.1:${site.port}`
  t.has(variables, {
    SERVER_PROTOCOL: 'HTTP/2.0',
    HTTPS: 'on',
    HTTP_HOST: host,
    HTTP_COOKIE: 'a=1; b=2',
    REMOTE_ADDR: '127.0.0.1',
    PATH_INFO: '/x',
  })
  t.notMatch(Object.keys(variables).join(), /:/)
  t.equal(await site.text('/cat.cgi', { method: 'POST', body: 'no length' }), '9\nno length')
  const sloppy = await site.ask('/sloppy.cgi')
  t.has(sloppy, {
    status: 201,
    text: 'ok',
    headers: { etag: '"a", "b"', 'set-cookie': ['a=1', 'b=2'], 'x-name': '\xc3\xa9' },
  })
  t.same(
    [
      await site.text('/a.shtml'),
      await site.text('/a.lp'),
      await site.status('/env.cgi', { method: 'HEAD' }),
    ],
    ['[\n]', '2.0', 200],
  )
  await t.rejects(site.ask('/dies.cgi'), /INTERNAL_ERROR/)
  ;(await site.open('/waits.cgi')).close(8)
  await until(() => processesIn(site.root).length === 0, 'the script to end with its stream')
})

t.test('logins, the ACL and WebDAV', TLS, async (t) => {
  const site = await serveHttp2(
    t,
    { writers: WRITERS, 'www/own/.htpasswd': entry('cy', 'pw'), 'www/own/a': 'a' },
    (disk) => ({
      dav_auth_file: disk.at('writers'),
      max_body_size: '4m',
    }),
  )
  t.same(
    [
      await site.status('/own/a'),
      await site.text('/own/a', { auth: 'cy:pw' }),
      (await loggedIn(site, 'cy', 'pw')('/own/a')).text,
    ],
    [401, 'a', 'a'],
  )
  const dav = davAs(site, 'ada')
  t.equal((await dav('MKCOL', '/d')).status, 201)
  t.equal((await dav('PUT', '/d/a', {}, LARGE)).status, 201)
  t.equal((await dav('MOVE', '/d/a', { destination: `${site.url}/d/b` })).status, 201)
  t.ok(fs.readFileSync(site.at('www/d/b')).equals(LARGE))
  t.same(Object.keys(multistatus((await dav('PROPFIND', '/d/', { depth: '1' })).text)), ['/d/', '/d/b'])
  t.equal((await dav('LOCK', '/d/b', {}, lockInfo())).status, 200)
  t.equal((await dav('DELETE', '/d/b')).status, 423)
  t.equal(await site.status('/big', { method: 'PUT', auth: 'ada:pw', body: Buffer.alloc(5 << 20) }), 413)

  // Some clients give up with NO_ERROR, which Node presents as the end of the body.
  for (const reset of [(stream) => stream.destroy(), (stream) => stream.destroy(new Error('stop'))]) {
    const upload = site.request('/half', { method: 'PUT', auth: 'ada:pw' })
    upload.write('half')
    await until(() => openFiles(site.root).length > 0)
    reset(upload)
    await until(() => openFiles(site.root).length === 0)
    t.notOk(site.has('www/half'))
  }
  const shut = await serveHttp2(t, {}, { access_control_list: '+10.0.0.0/8' })
  t.equal(await shut.status('/'), 403)
})

t.test('the log and the throttle', TLS, async (t) => {
  const site = await serveHttp2(t, { 'www/a': 'abc', 'www/slow': LARGE, 'www/large': LARGE }, (disk) => ({
    access_log_file: disk.at('log'),
    throttle: '/slow=1k',
  }))
  const slow = await site.open('/slow')
  t.same(
    [await site.text('/a'), (await site.ask('/large')).bytes.length],
    ['abc', LARGE.length],
    'other streams go on',
  )
  t.ok(slow.readableLength < 32_000, `${slow.readableLength} bytes`)
  await until(() => /GET \/a HTTP\/2.0" 200 3 [^]*large HTTP\/2.0" 200 3145728 /.test(site.read('log')))
})

t.test('the reverse proxy', TLS, async (t) => {
  let left
  const { url } = await backEnd(t, (request, response) => {
    if (request.url === '/api/events') response.on('close', () => (left = true)).flushHeaders()
    else if (request.url === '/api/breaks')
      response.write('half', () => setTimeout(() => response.destroy(), 50))
    else echo(request, response)
  })
  const site = await serveHttp2(t, {}, { reverse_proxy: `/api=${url}` })
  const seen = JSON.parse(await site.text('/api/x', { method: 'POST', body: 'body' }))
  t.has(seen, {
    body: 'body',
    headers: { host: `127.0.0.1:${site.port}`, 'x-forwarded-proto': 'https', via: '2.0 meerkat' },
  })
  t.equal(await site.status('/api/x', { method: 'HEAD' }), 200)
  await t.rejects(site.ask('/api/breaks'), /INTERNAL_ERROR/)
  ;(await site.open('/api/events')).close(8)
  await until(() => left, 'the back end to see the client leave')
})

t.test('handlers, middleware, events and WebSockets', needs('openssl', 'curl'), async (t) => {
  const ended = []
  const site = await serveHttp2(t, { 'www/a': 'file' }, {}, (server) => {
    server.use((_request, response, next) => (response.setHeader('Keep-Alive', 'timeout=5'), next()))
    server.post('/form', ({ body }) => body)
    server.post('/upload', async (request) => (await request.file()).toBuffer())
    server.get('/sent', (_request, reply) => reply.sendFile('a'))
    server.get('/raw', (_request, reply) => {
      reply
        .hijack()
        .raw.writeHead(200, 'Fine', { Connection: 'keep-alive', 'Transfer-Encoding': 'chunked' })
        .end('raw')
      return reply
    })
    server.fastify.get('/route', (request) => request.host)
    server.on(
      'request',
      (_request, reply, { path, state }) =>
        path === '/count' && reply.send(String((state.count = (state.count ?? 0) + 1))),
    )
    server.on('close', ({ count }) => ended.push(count))
    server.addWebSocketHandler('/ws', (socket) => socket.send('hello'))
  })
  t.same(
    JSON.parse(
      await site.text('/form', {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: '{"a":1}',
      }),
    ),
    { a: 1 },
  )
  t.same(
    [await site.text('/sent'), await site.text('/raw'), await site.text('/route')],
    ['file', 'raw', `127.0.0.1:${site.port}`],
  )
  t.match(await curl('-k', '--http2', '-F', `a=@${site.at('www/a')}`, `${site.url}/upload`), {
    status: 200,
    text: 'file',
  })
  t.same(
    [await site.text('/count'), await site.text('/count')],
    ['1', '2'],
    'the state is that of the connection',
  )
  site.session.close()
  await closed(site.session)
  await until(() => ended.includes(2))

  const socket = new WebSocket(`wss://127.0.0.1:${site.port}/ws`, { rejectUnauthorized: false })
  t.equal(String((await once(socket, 'message'))[0]), 'hello')
  socket.terminate()
  t.equal(
    await clientFor(site.url, { rejectUnauthorized: false }).text('/a'),
    'file',
    'HTTP/1.1 goes on beside it',
  )
})
