import t from 'tap'
import { cannedOrigin, echo, origin, serveProxy, tunnel } from './mocks.js'

const UTF8_BYTES = Buffer.from('資料').toString('latin1')

t.test('of a request, the fields of one hop go and the others stay', async (t) => {
  const [proxy, { url, authority }] = [await serveProxy(t), await origin(t)]
  const hop =
    'Connection: close, X-Hop\r\nX-Hop: 1\r\nKeep-Alive: 5\r\nTE: trailers\r\nUpgrade: h2c\r\nProxy-Connection: close\r\nProxy-Authorization: Basic eDp5'
  const answer = await proxy.raw(
    `GET ${url}/ HTTP/1.0\r\n${hop}\r\nAuthorization: Basic YTpi\r\nx-MIXED: 1\r\nx-MIXED: 2\r\nVia: 1.1 earlier\r\n\r\n`,
  )
  t.match(
    JSON.parse(answer.split('\r\n\r\n')[1]).rawHeaders.join('|'),
    new RegExp(
      `^${['Host', authority, 'Authorization', 'Basic YTpi', 'x-MIXED', 1, 'x-MIXED', 2, 'Via', '1.1 earlier', 'Via', '1.0 meerkat-\\w{8}', 'Connection', 'close'].join('\\|')}$`,
    ),
  )
})

t.test('of a response too', async (t) => {
  const proxy = await serveProxy(t)
  const { url } = await cannedOrigin(
    t,
    'HTTP/1.1 299 Quite Fine\r\nConnection: x-hop\r\nX-Hop: 1\r\nKeep-Alive: max=1\r\nProxy-Authenticate: Basic\r\n' +
      'Set-Cookie: a=1\r\nSet-Cookie: b=2\r\nDate: then\r\nContent-Length: 0\r\n\r\n',
  )
  const { status, statusMessage, headers } = await proxy.ask(url)
  t.same([status, statusMessage], [299, 'Quite Fine'])
  t.matchOnly(headers, {
    'set-cookie': ['a=1', 'b=2'],
    date: 'then',
    via: /^1\.1 meerkat-\w{8}$/,
    'content-length': '0',
    connection: 'close',
  })
})

t.test('bytes beyond ASCII pass unchanged', async (t) => {
  const proxy = await serveProxy(t)
  const disposition = `attachment; filename="${UTF8_BYTES}"`
  const download = await cannedOrigin(
    t,
    `HTTP/1.1 200 OK\r\nContent-Length: 1\r\nContent-Disposition: ${disposition}\r\n\r\nx`,
  )
  t.equal((await proxy.ask(download.url)).headers['content-disposition'], disposition)
  const { url } = await origin(t)
  for (const body of [undefined, Buffer.from('x')]) {
    const seen = await proxy.json(url, { method: 'PUT', body, headers: { 'x-name': UTF8_BYTES } })
    t.equal(seen.headers['x-name'], UTF8_BYTES)
  }
})

t.test('Connection cannot strip the length and turn a body into a second request', async (t) => {
  const [proxy, { url }] = [await serveProxy(t), await origin(t)]
  const body = 'GET /second HTTP/1.1\r\nHost: x\r\n\r\n'
  const headers = { connection: 'content-length, host', 'content-length': body.length }
  t.has(await proxy.json(url, { headers, body }), { url: '/', body })
})

t.test("the site's headers, CORS and error pages stay out", async (t) => {
  const config = {
    additional_header: 'X-Site: 1',
    access_control_allow_origin: '*',
    url_rewrites: '502=/oops.html',
  }
  const proxy = await serveProxy(t, {}, config)
  const { url } = await origin(t)
  const headers = { origin: 'http://origin.localhost', 'access-control-request-method': 'PUT' }
  const SITE = /x-site|access-control|location/i
  t.match(Object.keys((await proxy.ask('/', { headers })).headers).join(), /x-site/)

  const preflight = await proxy.ask(`${url}/`, { method: 'OPTIONS', headers })
  t.equal(JSON.parse(preflight.text).method, 'OPTIONS')
  const failure = await proxy.ask((await cannedOrigin(t, '')).url, { headers })
  t.equal(failure.status, 502)
  for (const answer of [preflight, failure]) t.notMatch(Object.keys(answer.headers).join(), SITE)
  t.notMatch((await tunnel(t, proxy, (await echo(t)).authority)).head, SITE)
})

t.test('early hints reach the clients that know them', async (t) => {
  const proxy = await serveProxy(t)
  const { url } = await cannedOrigin(
    t,
    'HTTP/1.1 103 Early Hints\r\nLink: </a.css>\r\n\r\nHTTP/1.1 204 X\r\n\r\n',
  )
  const ask = (version) => proxy.raw(`GET ${url}/ HTTP/${version}\r\nHost: x\r\nConnection: close\r\n\r\n`)
  t.match(await ask('1.1'), /^HTTP\/1.1 103 \r\nLink: <\/a.css>\r\nVia: .*\r\n\r\nHTTP\/1.1 204 /)
  t.match(await ask('1.0'), /^HTTP\/1.1 204 /)
})

t.test('Max-Forwards counts down for OPTIONS and TRACE', async (t) => {
  const [proxy, target] = [await serveProxy(t), await origin(t)]
  const options = (method, left) => ({ method, headers: { 'max-forwards': left } })
  t.equal(await proxy.status(target.url, options('OPTIONS', 0)), 204)
  t.equal(await proxy.status(target.url, options('TRACE', 0)), 405)
  t.equal(target.sockets.length, 0)
  t.has(await proxy.json(target.url, options('OPTIONS', 3)), { url: '*', headers: { 'max-forwards': '2' } })
  t.equal((await proxy.json(target.url, options('GET', 0))).headers['max-forwards'], '0')
})

t.test('a loop is refused, and a chain of two proxies is none', async (t) => {
  const [proxy, other, { url }] = [await serveProxy(t), await serveProxy(t), await origin(t)]
  let turns = 0
  const circle = await origin(t, async ({ headers: { via } }, response) => {
    turns++
    response.writeHead(await proxy.status(circle.url, { headers: { via } })).end()
  })
  t.same([await proxy.status(circle.url), turns], [508, 1])
  const { via } = (await proxy.json(url)).headers
  t.equal(await other.status(url, { headers: { via } }), 200)
  t.equal((await tunnel(t, proxy, circle.authority, { headers: { via } })).status, 508)
  t.equal(await proxy.status(url, { headers: { via: Array(16).fill('1.1 a').join() } }), 508)
})
