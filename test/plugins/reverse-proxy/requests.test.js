import { once } from 'node:events'
import http2 from 'node:http2'
import https from 'node:https'
import Fastify from 'fastify'
import t from 'tap'
import meerkat, { loadConfig } from 'fastify-meerkat'
import reverseProxy from 'fastify-meerkat/reverse-proxy'
import { backEnd, echo } from '../../support/back-end.js'
import { certify } from '../../support/certificates.js'
import { accepting, decoded, SOURCE } from '../../support/encodings.js'
import { entry, loggedIn } from '../../support/logins.js'
import { needs } from '../../support/programs.js'
import { holds, madeOf } from '../../support/property.js'
import { host, serve, startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

t.test('the path that the back end gets', async (t) => {
  const { url } = await backEnd(t)
  const site = await serve(t, {}, { reverse_proxy: `/api=${url},/api/v2=${url}/inner/,/bare/=${url}/` })
  const cases = {
    '/api': '/api',
    '/api/@vite/a%20b%2Bc+d?x=%2F&y': '/api/@vite/a%20b%2Bc+d?x=%2F&y',
    '/%61pi/x/..//%2e/y%2Fz': '/api/y/z',
    '/%61pi/%7Ea': '/api/~a',
    '/api/%252e%252e/a': '/api/%252e%252e/a',
    '/api/..;/a;v=1': '/api/..%3B/a;v=1',
    '/api/a\\..\\b': '/api/a%5C..%5Cb',
    '/api/v2': '/inner',
    '/api/v2/a/': '/inner/a/',
    '/api/v2x': '/api/v2x',
    '/bare?a': '/?a',
  }
  for (const [path, expected] of Object.entries(cases)) t.equal((await site.json(path)).url, expected, path)
  t.same(
    await Promise.all(['/apiary', '/api/../x', '/api/%2e%2e/x'].map((path) => site.status(path))),
    [404, 404, 404],
  )
  const rest = madeOf(['/', '.', '..', '%2e', '%2f', '%5c', '\\', ';', 'a', '%25', '%3f', '%23'])
  await holds(
    t,
    'none climbs out of its folder',
    [rest],
    async (text) => {
      const { url: seen = '/inner' } = await site.json(`/api/v2/${text}`)
      return /^\/(inner|api)\b/.test(seen) && new URL(seen, url).pathname === seen && !/\/\.*;.*\//.test(seen)
    },
    150,
  )
})

t.test('any method, with its body', async (t) => {
  const { url } = await backEnd(t)
  const site = await serve(t, {}, { reverse_proxy: `/api=${url}`, max_body_size: 10 }, (server) =>
    server.all('/api/*', ({ params }) => params['*'] === 'own' && 'own'),
  )
  const chunked = { 'transfer-encoding': 'chunked' }
  for (const method of ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'PROPFIND', 'REPORT'])
    for (const framing of [{ 'content-length': 3 }, chunked]) {
      const headers = { ...framing, 'content-type': 'text/plain' }
      t.has(await site.json('/api', { method, headers, body: 'abc' }), { method, body: 'abc' })
    }
  t.equal(await site.text('/api/own'), 'own')
  t.has(await site.json('/api', { method: 'PUT', headers: { expect: '100-continue' }, body: 'a' }), {
    body: 'a',
  })
  for (const headers of [{}, chunked])
    t.equal(await site.status('/api', { method: 'PUT', headers, body: 'a'.repeat(11) }), 413)
})

t.test('a client cannot forge who it is, and hop-by-hop headers stay behind', async (t) => {
  const { url } = await backEnd(t)
  const headers = {
    host: 'site.test',
    connection: 'close, x-hop, x-forwarded-for',
    'x-hop': '1',
    te: 'trailers',
    'proxy-authorization': 'a',
    authorization: 'Bearer a',
    'x-forwarded-for': '203.0.113.7',
    'x-forwarded-proto': 'https',
    'x-forwarded-host': 'public.test',
    'x-forwarded-user': 'root',
    x_forwarded_for: '1',
    'x-real-ip': '1',
    forwarded: 'for=1',
  }
  const seenWith = async (options) =>
    (await (await serve(t, {}, { reverse_proxy: `/=${url}`, ...options })).json('/', { headers })).headers
  t.same(await seenWith(), {
    host: 'site.test',
    connection: 'keep-alive',
    accept: 'application/json',
    authorization: 'Bearer a',
    via: '1.1 meerkat',
    'x-forwarded-for': '127.0.0.1',
    'x-forwarded-proto': 'http',
    'x-forwarded-host': 'site.test',
  })
  t.has(await seenWith({ trust_proxy: '127.0.0.1' }), {
    'x-forwarded-for': '203.0.113.7',
    'x-forwarded-proto': 'https',
    'x-forwarded-host': 'public.test',
  })
})

t.test('the guards come first, and our password goes no further', async (t) => {
  const { url } = await backEnd(t)
  const site = await serve(t, { pw: entry('ada', 'pw') }, ({ at }) => ({
    reverse_proxy: `/api=${url}`,
    protect_uri: { '/api/admin': at('pw') },
  }))
  for (const path of ['/api/admin', '/api/x/../admin', '/api//%61dmin', '/api%2Fadmin'])
    t.equal(await site.status(path), 401, path)
  const { headers } = JSON.parse((await loggedIn(site, 'ada', 'pw')('/api/admin')).text)
  t.same([headers.authorization, headers['x-forwarded-user']], [undefined, 'ada'])
  t.equal(await (await serve(t, {}, { reverse_proxy: `/=${url}`, l: '-127.0.0.1' })).status('/'), 403)
})

t.test('the answer, with Location and cookie paths mapped back', async (t) => {
  const name = Buffer.from('attachment; filename="čč.txt"').toString('latin1')
  const { url, port } = await backEnd(t, ({ headers: { to = '/' } }, response) => {
    const cookies = ['a=1; Path=/inner/x', 'b=2; Path=/']
    response.writeHead(302, {
      location: to,
      'set-cookie': cookies,
      'content-disposition': name,
      connection: 'x-hop',
      'x-hop': 1,
      'content-length': 1,
    })
    response.end(Buffer.from('a'))
  })
  const site = await serve(t, {}, { reverse_proxy: `/api=${url},/v2=${url}/inner` })
  const { status, headers, text } = await site.ask('/v2')
  t.same(
    [
      status,
      text,
      headers['set-cookie'],
      headers['content-disposition'],
      headers['x-hop'],
      headers['content-type'],
    ],
    [302, 'a', ['a=1; Path=/v2/x', 'b=2; Path=/'], name, undefined, undefined],
  )
  t.equal((await site.ask('/v2', { method: 'HEAD' })).headers['content-length'], '1')
  const cases = [
    ['/api', `${url}/api/b?c#d`, '/api/b?c#d'],
    ['/api', `${url}//evil.test`, '/evil.test'],
    ['/api', `https://127.0.0.1:${site.port}/api`],
    ['/v2', `${url}/inner/b`, '/v2/b'],
    ['/v2', `${site.url}/inner/b`, '/v2/b'],
    ['/v2', '/inner?a', '/v2?a'],
    ['/v2', '/innermost'],
    ['/v2', 'next'],
    ['/v2', `http://other.test:${port}/inner`],
  ]
  for (const [path, to, expected = to] of cases)
    t.equal((await site.ask(path, { headers: { to } })).headers.location, expected, to)
})

t.test('a proxied answer is compressed', async (t) => {
  const { url } = await backEnd(t, (_request, response) =>
    response.setHeader('content-type', 'text/css').end(SOURCE),
  )
  const site = await serve(t, {}, { reverse_proxy: `/=${url}`, enable_compression: true })
  const answer = await site.ask('/', accepting('br'))
  t.same([answer.headers['content-encoding'], (await decoded(answer)) === SOURCE], ['br', true])
})

t.test('a Unix socket, alone in a host application', async (t) => {
  const socket = tree(t).at('app.sock')
  await backEnd(t, echo, { at: [socket] })
  const app = await host(t, (app) => {
    app.register(reverseProxy, {
      prefix: '/in',
      rules: { '/a': `unix:${socket}`, '/b': `unix:${socket}:/c` },
    })
    app.get('/in/a/own', async () => 'own')
  })
  t.equal((await app.json('/in/a/x')).url, '/in/a/x')
  t.has(await app.json('/in/b/x'), { url: '/c/x', headers: { 'x-forwarded-prefix': '/in/b' } })
  t.same([await app.text('/in/a/own'), await app.status('/in/z')], ['own', 404])
})

t.test('an https back end must have a trusted certificate', needs('openssl'), async (t) => {
  const disk = tree(t)
  const { port } = await backEnd(t, echo, { server: https.createServer(await certify(disk, 'app')) })
  const rule = `/=https://localhost:${port}`
  const wary = await serve(t, {}, { reverse_proxy: rule })
  t.equal(await wary.status('/'), 502)
  await wary.logged(/self-signed/)
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: disk.at('app.crt') }
  const trusting = await startCommand(t, [disk.root, '-p', '127.0.0.1:0', '--reverse-proxy', rule], { env })
  t.equal((await trusting.json('/')).headers.host, `localhost:${port}`)
})

t.test('faults in the rules', async (t) => {
  const cases = [
    ['http://127.0.0.1:1', /form \/PREFIX=URL/],
    ['api=http://a.test', /not the start of a path/],
    ['/api/*=http://a.test', /takes no pattern/],
    ['/api=localhost:3000', /must be http:/],
    ['/api=http://ada:secret@a.test', /^(?!.*secret).*no login/],
    ['/api=http://a.test,/api/=http://b.test', /given twice/],
  ]
  for (const [rules, cause] of cases) await t.rejects(loadConfig({ reverse_proxy: rules }), cause)
})

t.test('in an HTTP/2 host, with compression and headers by path', async (t) => {
  const { url } = await backEnd(t)
  const app = Fastify({ http2: true })
  app.register(meerkat, {
    config: {
      document_root: tree(t).root,
      reverse_proxy: `/api=${url}`,
      enable_compression: true,
      path_headers: '/=X-A: 1',
    },
  })
  const session = http2.connect(await app.listen({ host: '127.0.0.1', port: 0 }))
  t.teardown(() => app.close())
  t.teardown(() => session.destroy())
  async function post(path) {
    const stream = session
      .request({ ':method': 'POST', ':path': path, 'accept-encoding': 'gzip' })
      .end(SOURCE)
    const [headers] = await once(stream, 'response')
    return { headers, bytes: Buffer.concat(await stream.toArray()) }
  }
  const answer = await post('/api')
  t.has(answer.headers, { ':status': 200, 'content-encoding': 'gzip', 'x-a': '1' })
  t.ok(JSON.parse(await decoded(answer)).body === SOURCE)
  t.equal((await post('/none')).headers['x-a'], undefined)
})
