import { once } from 'node:events'
import { setImmediate as nextTurn } from 'node:timers/promises'
import websocket from 'fastify-meerkat/websocket'
import t from 'tap'
import { readToEnd, until } from '../../support/client.js'
import { host } from '../../support/servers.js'
import { connect, echo, greeting, hostWith, requestText, says, serveWith } from './sockets.js'

t.test('each handler has its own message size', async (t) => {
  const site = await serveWith(t, [
    { uri: '/small', handler: echo, maxMessageSize: 10 },
    { uri: '/usual', handler: echo },
  ])
  for (const [path, size] of Object.entries({ '/small': 10, '/usual': 2 ** 20 })) {
    const socket = await connect(site, path)
    socket.send('x'.repeat(size))
    t.equal((await socket.next()).length, size)
    socket.send('x'.repeat(size), { fin: false })
    socket.send('x')
    t.equal(await socket.closed, 1009, 'fragments count together')
  }
  const garbled = await connect(site, '/small')
  garbled.send(Buffer.from([0xff]), { binary: false })
  t.equal(await garbled.closed, 1007)
})

t.test('a full handler refuses until a place is free', async (t) => {
  const site = await hostWith(t, [{ uri: '/', handler: says('in') }], { maxConnections: 1 })
  const first = await connect(site, '/')
  t.equal(await greeting(site, '/'), 503)
  first.close()
  t.ok(await until(async () => (await greeting(site, '/')) === 'in'))
})

t.test('a client that does not read is dropped', async (t) => {
  let there
  const handler = (socket) => (there = socket)
  const site = await serveWith(t, [
    { uri: '/bytes', handler, maxBufferedSize: 100_000 },
    { uri: '/count', handler, maxBufferedSize: 2 ** 30 },
  ])
  const chunk = Buffer.alloc(50_000)
  ;(await connect(site, '/bytes')).pause()
  let most = 0
  for (; there.readyState === there.OPEN; await nextTurn()) {
    most = Math.max(most, there.bufferedAmount)
    there.send(chunk)
  }
  t.ok(most > 100_000 && most < 151_000, `at most the limit and one message: ${most}`)
  t.ok(await site.logged(/GET \/bytes: WebSocket closed: the client is \d+ bytes behind/))
  t.type(await new Promise((resolve) => there.send('late', resolve)), Error)
  ;(await connect(site, '/count')).pause()
  while (there.bufferedAmount === 0) there.send(chunk)
  let sent = 0
  for (; there.readyState === there.OPEN; sent++) there.send('')
  t.equal(sent, 65_537, 'empty messages count too')
})

t.test('a sender that waits for each message can send any amount', async (t) => {
  async function handler(socket) {
    for (let n = 0; n < 20; n++) await new Promise((sent) => socket.send(Buffer.alloc(2 ** 20), sent))
    socket.close(1000)
  }
  const site = await hostWith(t, [{ uri: '/', handler, maxBufferedSize: 1000 }])
  t.equal(await (await connect(site, '/')).closed, 1000)
})

t.test('a client that only listens outlives the request timeout, unless it ignores pings', async (t) => {
  const handlers = [{ uri: '/', handler: echo, protocols: ['chat'], pingIntervalMs: 250 }]
  const site = await serveWith(t, handlers, {}, { request_timeout_ms: 500 })
  const listener = await connect(site, '/', { protocols: ['chat', 'v2'] })
  const dead = await connect(site, '/', { autoPong: false })
  for (let pings = 0; pings < 6; pings++) await once(listener, 'ping')
  listener.send('awake')
  t.same([listener.protocol, await listener.next(), await dead.closed], ['chat', 'awake', 1006])
})

t.test('stopping sends a close frame, and does not wait for ever for the reply', async (t) => {
  const handlers = [{ uri: '/', handler: echo }]
  const [own, guest] = [await serveWith(t, handlers), await hostWith(t, handlers)]
  for (const [site, stop] of [
    [own, () => own.server.stop({ drainMs: 600_000 })],
    [guest, () => guest.app.close()],
  ]) {
    const polite = await connect(site, '/')
    const mute = await site.connect()
    mute.write(requestText('/'))
    await once(mute, 'data')
    const [rest] = await Promise.all([readToEnd(mute), stop()])
    t.same([await polite.closed, rest], [1001, '\x88\x19\x03\xe9The server is stopping.'])
  }
})

t.test('a handshake that the shutdown overtakes is refused', async (t) => {
  let goOn
  const site = await host(t, (app) => {
    app.addHook('onRequest', (_request, _reply, done) => (goOn = done))
    app.register(websocket, { handlers: [{ uri: '/', handler: says('in') }] })
    app.register(async (later) => later.addHook('preClose', async () => goOn()))
  })
  const outcome = greeting(site, '/')
  await until(() => goOn)
  await site.app.close()
  t.equal(await outcome, 503)
})
