import { Readable } from 'node:stream'
import fastifyCookie from '@fastify/cookie'
import t from 'tap'
import uriHandlers, { sendRaw } from 'fastify-meerkat/uri-handlers'
import { sleep } from '../../support/client.js'
import { entry, loggedIn } from '../../support/logins.js'
import { host, serve, startFailure } from '../../support/servers.js'

t.test('the longest URI is asked first, and a decline passes on', async (t) => {
  const asked = []
  const { text, status } = await serve(t, { 'www/a/b/file': 'file', 'www/ab': 'ab' }, {}, (server) => {
    for (const uri of ['/', '/a/b', '**.x$', '/a']) {
      server.addUriHandler(
        uri,
        ({ query }, reply) => (
          asked.push(uri),
          reply.code(418),
          query.by === uri ? reply.code(200).send(uri) : undefined
        ),
      )
    }
    server
      .addUriHandler('/get', () => 'got', { method: 'get' })
      .addUriHandler('/get', () => 'report', { method: ['REPORT'] })
  })
  t.same(
    [await text('/a/b/file'), await status('/ab'), asked.splice(0)],
    ['file', 200, ['/a/b', '/a', '/', '/']],
  )
  t.same([await text('/a/b/c?by=/a'), await text('/q/r.x?by=**.x$')], ['/a', '**.x$'])
  t.same(
    [
      await status('/get', { method: 'HEAD' }),
      await text('/get', { method: 'REPORT' }),
      await status('/get', { method: 'POST' }),
    ],
    [200, 'report', 404],
  )
})

t.test('every way to answer', async (t) => {
  const ways = {
    value: () => ({ a: 1 }),
    later: async () => sleep(5, { a: 1 }),
    stream: (_request, reply) => void reply.send(Readable.from(['{"a"', ':1}'])),
    asyncStream: async (_request, reply) => void reply.send(Readable.from(['{"a":1}'])),
    callback: (_request, reply) => (setTimeout(() => reply.send({ a: 1 }), 5), reply),
    hijacked: (_request, reply) => void reply.hijack().raw.end('{"a":1}'),
    raw: (_request, reply) => sendRaw(reply, 'HTTP/1.0 200 Fine\nX-A: b\n\n{"a":1}'),
  }
  const site = await serve(t, {}, {}, (server) =>
    Object.entries(ways).forEach(([name, way]) => server.addUriHandler(`/${name}`, way)),
  )
  for (const name of Object.keys(ways))
    t.has(await site.ask(`/${name}`), { status: 200, text: '{"a":1}' }, name)
  t.has(await site.ask('/raw'), { statusMessage: 'Fine', headers: { 'x-a': 'b' } })
})

t.test('passwords apply, and a handler that throws gives a logged 500', async (t) => {
  const site = await serve(t, { 'www/p/.htpasswd': entry('ada', 'pw') }, {}, (server) => {
    server.addUriHandler('/p/me', (request) => request.remoteUser)
    server.addUriHandler('/bug', () => JSON.parse('{ /secret/path'))
    server.addUriHandler('/gone', async () =>
      Promise.reject(Object.assign(new Error('It left.'), { statusCode: 410 })),
    )
  })
  t.same([await site.status('/p/me'), (await loggedIn(site, 'ada', 'pw')('/p/me')).text], [401, 'ada'])
  t.same(await site.json('/bug'), {
    statusCode: 500,
    code: 'MEERKAT_INTERNAL',
    error: 'Internal Server Error',
    message: 'The server failed. Its error log has the cause.',
  })
  await site.logged(/GET \/bug: .*JSON.*, at /)
  t.has(await site.json('/gone'), { statusCode: 410, message: 'It left.' })
})

t.test("alone under a prefix, with the host's own @fastify/cookie or without", async (t) => {
  const handler = (request, reply) => reply.setCookie('b', '2 3').clearCookie('c').send(request.cookies.a)
  for (const isOwn of [false, true]) {
    const { ask, status } = await host(t, (app) => {
      app.register(uriHandlers, { prefix: '/p', handlers: [{ uri: '/h', handler }] })
      if (isOwn) app.register(fastifyCookie)
    })
    t.match(await ask('/p/h', { headers: { cookie: 'a=%C3%A9' } }), {
      text: 'é',
      headers: { 'set-cookie': ['b=2%203; SameSite=Lax', /^c=; Max-Age=0/] },
    })
    t.same([await status('/h'), await status('/p/other')], [404, 404])
  }
  for (const [bad, why] of [
    [{ uri: 'h', handler }, /starts with \//],
    [{ uri: '/h' }, /needs a uri and a handler/],
    [{ uri: '/', handler, method: 'GTE' }, /GTE/],
  ]) {
    t.match(await startFailure((app) => app.register(uriHandlers, { handlers: [bad] })), why)
  }
})
