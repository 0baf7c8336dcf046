import { createHash } from 'node:crypto'
import websocket from 'fastify-meerkat/websocket'
import t from 'tap'
import { compileOrigins } from '../../../dist/plugins/websocket/origin.js'
import { until } from '../../support/client.js'
import { host } from '../../support/servers.js'
import { connect, echo, greeting, HANDSHAKE, hostWith, requestText, says, serveWith } from './sockets.js'

const md5 = (text) => createHash('md5').update(text).digest('hex')

t.test('the ACL and logins come before the upgrade', async (t) => {
  let opened = 0
  const handlers = [{ uri: '/', handler: (socket) => socket.send(`number ${++opened}`) }]
  t.equal(await greeting(await serveWith(t, handlers, {}, { access_control_list: '-0.0.0.0/0' }), '/'), 403)

  const secret = md5('ann:mydomain.com:dig')
  const site = await serveWith(t, handlers, { 'www/den/.htpasswd': `ann:mydomain.com:${secret}\n` })
  const refusal = await site.raw(requestText('/open/../den/ws'))
  t.match(refusal, /^HTTP\/1.1 401.*Connection: close/s, 'and the connection ends')
  t.equal(opened, 0)
  const [, nonce] = /nonce="([^"]+)"/.exec(refusal)
  const proof = md5(`${secret}:${nonce}:00000001:c:auth:${md5('GET:/den/ws')}`)
  const authorization =
    `Digest username="ann", realm="mydomain.com", nonce="${nonce}", uri="/den/ws", ` +
    `qop=auth, nc=00000001, cnonce="c", response="${proof}"`
  t.equal(await greeting(site, '/den/ws', { headers: { authorization } }), 'number 1')
})

t.test("the host's hooks may refuse it, or add headers to the 101", async (t) => {
  const site = await host(t, (app) => {
    app.addHook('preHandler', async ({ query }, reply) => {
      if (!query.token) return reply.code(401).send()
      reply.header('set-cookie', ['a=1', `b=${query.token}`])
    })
    app.register(websocket, { handlers: [{ uri: '/', handler: says('in') }] })
  })
  t.equal(await greeting(site, '/'), 401)
  t.same((await connect(site, '/?token=2')).headers['set-cookie'], ['a=1', 'b=2'])
  t.notMatch(await site.raw(requestText('/?token=%0D%0AX:+y')), /^HTTP\/1.1 101|\r\nX: y/)
})

t.test('pages of other origins are refused', async (t) => {
  const handlers = [
    { uri: '/shared', handler: says('in') },
    { uri: '/own', handler: says('in'), allowOrigins: [] },
    { uri: '/any', handler: says('in'), allowOrigins: ['*'] },
  ]
  const site = await hostWith(t, handlers, { allowOrigins: ['https://App.test:443', 'tauri://localhost'] })
  const from = (origin) => Promise.all(handlers.map(({ uri }) => greeting(site, uri, { origin })))
  for (const origin of [undefined, site.url]) t.same(await from(origin), ['in', 'in', 'in'])
  for (const origin of ['https://app.test', 'tauri://localhost'])
    t.same(await from(origin), ['in', 403, 'in'])
  for (const origin of ['http://app.test', 'null', 'http://127.0.0.1:1', `${site.url}@other.test`])
    t.same(await from(origin), [403, 403, 'in'], origin)

  const isOwn = (origin, protocol, host) => compileOrigins([])({ headers: { origin }, protocol, host })
  t.ok(isOwn('https://a.test', 'http', 'A.test:443'), 'behind a proxy that ends TLS')
  t.notOk(isOwn('http://a.test', 'https', 'a.test'), 'a plain page of a secure host')
  t.notOk(isOwn('null', 'http', ''))
})

t.test('one subprotocol is agreed', async (t) => {
  const site = await hostWith(t, [
    { uri: '/picky', handler: echo, protocols: ['v3', 'v2', 'chat'] },
    { uri: '/easy', handler: echo },
  ])
  const agreed = async (path, protocols) => (await connect(site, path, { protocols })).protocol
  t.same([await agreed('/picky', ['chat', 'v2']), await agreed('/picky')], ['v2', ''])
  t.equal(await agreed('/easy', ['chat', 'v2']), 'chat')
  t.equal(await greeting(site, '/picky', { protocols: ['v1'] }), 400)
})

t.test('each handshake is in the access log with its status', async (t) => {
  const site = await serveWith(t, [{ uri: '/ws', handler: echo }], {}, ({ at }) => ({
    access_log_file: at('access.log'),
    additional_header: 'X-Colony: Whiskers',
  }))
  const askWith = (headers) => site.ask('/ws', { headers: { ...HANDSHAKE, ...headers } })
  t.equal((await askWith({ 'sec-websocket-key': 'short' })).status, 400)
  t.equal((await askWith({ 'sec-websocket-protocol': 'a,,b' })).status, 400)
  t.match(await askWith({ 'sec-websocket-version': '8' }), {
    status: 426,
    headers: { 'sec-websocket-version': '13' },
  })
  const socket = await connect(site, '/ws')
  t.equal(socket.headers['x-colony'], 'Whiskers')
  await until(() => site.read('access.log').includes('"GET /ws HTTP/1.1" 101 0'))
  await site.server.stop()
  t.same(
    site
      .read('access.log')
      .match(/(?<=" )\d{3}/g)
      .sort(),
    ['101', '400', '400', '426'],
  )
})

t.test('a client that leaves or pipelines its handshake does no harm', async (t) => {
  const waiting = []
  const site = await host(t, (app) => {
    app.addHook('onRequest', (request, _reply, done) =>
      request.query.wait ? waiting.push({ request, done }) : done(),
    )
    app.register(websocket, { handlers: [{ uri: '/ws', handler: says('in'), maxConnections: 1 }] })
  })
  const leaver = await site.connect()
  leaver.write(requestText('/ws?wait=1'))
  const { request, done } = await until(() => waiting[0])
  leaver.resetAndDestroy()
  await until(() => request.socket.destroyed)
  done()
  t.equal(await site.raw(requestText('/page?wait=1', {}) + requestText('/ws')), '')
  t.equal(await greeting(site, '/ws'), 'in')
})
