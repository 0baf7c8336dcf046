import { once } from 'node:events'
import { Readable } from 'node:stream'
import websocket from 'fastify-meerkat/websocket'
import t from 'tap'
import { certify } from '../../support/certificates.js'
import { clientFor, readToEnd, until } from '../../support/client.js'
import { needs, run } from '../../support/programs.js'
import { host } from '../../support/servers.js'
import { tree } from '../../support/tree.js'
import { connect, echo, HANDSHAKE, requestText, serveWith } from './sockets.js'

const handlers = [{ uri: '/ws', handler: echo, pingIntervalMs: 150 }]

t.test('over TLS', needs('openssl'), async (t) => {
  const keys = tree(t)
  const { key, cert } = await certify(keys, 'site')
  const guest = (options) => host(t, (app) => app.register(websocket, { handlers }), options)
  const tls = { listening_ports: '127.0.0.1:0s', ssl_certificate: keys.at('site.pem') }
  const sites = {
    'our server': await serveWith(t, handlers, {}, tls),
    'an HTTPS host': await guest({ https: { key, cert } }),
    'an HTTP/2 host': await guest({ http2: true, https: { key, cert, allowHTTP1: true } }),
  }
  for (const [name, site] of Object.entries(sites)) {
    const socket = await connect(site, '/ws', { ca: cert, origin: site.url })
    for (let pings = 0; pings < 4; pings++) await once(socket, 'ping')
    socket.send('secret')
    t.equal(await socket.next(), 'secret', name)
    const headers = { connection: 'upgrade', upgrade: 'other' }
    t.equal(await clientFor(site.url, { ca: cert }).status('/ws', { headers }), 404)
  }
})

t.test("curl's offer of h2c is ignored", needs('curl'), async (t) => {
  const site = await serveWith(t, handlers, { 'www/ws': 'a file' })
  const curl = async (...args) =>
    (await run('curl', ['-s', '--noproxy', '*', '--http2', ...args, `${site.url}/ws`])).stdout
  t.same([await curl(), await curl('-d', 'a=1')], ['a file', 'a file'])
})

t.test('a throttled and dumped connection carries messages whole', async (t) => {
  const site = await serveWith(t, [{ uri: '/ws', handler: echo }], {}, ({ at }) => ({
    throttle: '*=1m',
    hexdump_file: at('dump'),
  }))
  const socket = await connect(site, '/ws')
  socket.send('meerkat'.repeat(20_000))
  t.equal(await socket.next(), 'meerkat'.repeat(20_000))
  t.ok(await until(() => site.read('dump').includes('HTTP/1.1 101')))
})

t.test('a hook may answer a handshake with a long stream', async (t) => {
  const site = await host(t, (app) => {
    app.addHook(
      'onRequest',
      (_request, reply) => void reply.send(Readable.from(Array(64).fill(Buffer.alloc(2 ** 17)))),
    )
    app.register(websocket, { handlers })
  })
  t.equal((await site.ask('/ws', { headers: HANDSHAKE })).bytes.length, 2 ** 23)
})

t.test('a handshake that no hook answers is cut off', async (t) => {
  const site = await host(t, (app) => {
    app.addHook('onRequest', () => {})
    app.register(websocket, { handlers })
  })
  const timers = t.capture(globalThis, 'setTimeout', setTimeout)
  const socket = await site.connect()
  socket.write(requestText('/ws'))
  const deadline = await until(() => timers.calls.find(({ args }) => args[1] === 30_000))
  deadline.args[0]()
  t.equal(await readToEnd(socket), '')
})
