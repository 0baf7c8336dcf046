import { once } from 'node:events'
import websocket, { WebSocketGroup } from 'fastify-meerkat/websocket'
import t from 'tap'
import { until } from '../../support/client.js'
import { host, startFailure } from '../../support/servers.js'
import { connect, echo, greeting, hostWith, requestText, says, serveWith } from './sockets.js'

const named = (...uris) => uris.map((uri) => ({ uri, handler: says(uri) }))

t.test('the longest URI wins, across registrations and below a mount', async (t) => {
  const site = await host(t, (app) => {
    app.register(websocket, { handlers: named('/a', '/café', '**.ws$', 'glob:/a/*/live') })
    app.register(websocket, { handlers: named('/a/b', '/dir/') })
    app.register(websocket, { prefix: '/in', handlers: named('/', '/x', '**.ws$') })
    app.register(async (scope) => scope.register(websocket, { handlers: named('/y') }), {
      prefix: '/:team/live',
    })
  })
  const expected = {
    '/a?x=1': '/a',
    '/a/bc': '/a',
    '/a/b/c': '/a/b',
    '//a/%62': '/a/b',
    '/a/c/live': 'glob:/a/*/live',
    '/caf%C3%A9': '/café',
    '/cafe%CC%81': '/café',
    '/some/feed.ws': '**.ws$',
    '/dir/': '/dir/',
    '/in': '/',
    '/in/x/1': '/x',
    '/in/feed.ws': '**.ws$',
    '/red/live/y': '/y',
    '/ab': 404,
    '/dir': 404,
    '/x': 404,
    '/%ff': 400,
  }
  for (const [path, uri] of Object.entries(expected)) t.equal(await greeting(site, path), uri, path)
})

t.test("a handler has Fastify's request, and a page may share its URI", async (t) => {
  const handler = (socket, request) => socket.send(`${request.query.room} ${request.ip}`)
  const site = await serveWith(t, [{ uri: '/', handler }], { 'www/index.html': 'the page' })
  t.same([await greeting(site, '/?room=den'), await site.text('/')], ['den 127.0.0.1', 'the page'])
})

t.test('a frame that arrives with the handshake is not lost', async (t) => {
  const site = await serveWith(t, [{ uri: '/ws', handler: echo }])
  const frames = Buffer.from('\x81\x82\0\0\0\0hi\x88\x80\0\0\0\0', 'latin1')
  t.match(await site.raw(Buffer.concat([Buffer.from(requestText('/ws')), frames])), '\r\n\r\n\x81\x02hi')
})

t.test('a group sends to its open members', async (t) => {
  const room = new WebSocketGroup()
  const sizesAtClose = []
  function handler(socket) {
    socket.on('close', () => sizesAtClose.push(room.size))
    room.add(socket).add(socket)
    socket.on('message', (data, binary) => room.broadcast(data, { except: socket, binary }))
  }
  const site = await hostWith(t, [{ uri: '/', handler }])
  const [ann, bob, cat] = [await connect(site, '/'), await connect(site, '/'), await connect(site, '/')]
  const [annThere, , catThere] = room
  ann.send('from ann')
  t.same([await bob.next(), await cat.next(), room.size], ['from ann', 'from ann', 3])
  for (const [data, isBinary] of [
    ['é', false],
    [Buffer.from('é'), true],
  ]) {
    room.broadcast(data)
    t.same(await once(ann, 'message'), [Buffer.from('é'), isBinary])
  }
  ann.close()
  await until(() => sizesAtClose.length > 0)
  t.same([sizesAtClose, room.add(annThere).size], [[2], 2])
  t.same([room.delete(catThere), room.delete(catThere), room.size], [true, false, 1])
})

t.test('a failure of a handler or its listeners closes that socket alone', async (t) => {
  const site = await serveWith(t, [
    { uri: '/echo', handler: echo },
    { uri: '/throws', handler: () => JSON.parse('at once') },
    { uri: '/rejects', handler: () => Promise.reject(new Error('later')) },
    { uri: '/listener', handler: (socket) => socket.once('message', (data) => JSON.parse(data)) },
    { uri: '/async', handler: (socket) => socket.on('message', async (data) => JSON.parse(data)) },
  ])
  const bystander = await connect(site, '/echo')
  for (const path of ['/throws', '/rejects', '/listener', '/async']) {
    const socket = await connect(site, path)
    socket.send('{')
    t.equal(await socket.closed, 1011, path)
    t.ok(await site.logged(new RegExp(`GET ${path}: WebSocket closed: \\w*Error`)))
  }
  bystander.send('still here')
  t.equal(await bystander.next(), 'still here')
})

t.test('faults in the options stop the start', async (t) => {
  const failure = (options) => startFailure((app) => app.register(websocket, options))
  const withRoute = (route) => failure({ handlers: [{ uri: '/a', handler: echo, ...route }] })
  t.match(await failure({}), 'handlers must be a list')
  t.match(await failure({ handlers: [null] }), 'needs a uri and a handler')
  t.match(await failure({ handlers: named('/a', '/a') }), '"/a" has a handler already')
  t.match(await withRoute({ uri: 'chat' }), 'a path starts with /')
  t.match(await withRoute({ origins: [] }), 'did you mean "allowOrigins"')
  for (const origin of ['app.example', 'https://app.example/', 'https://*.example', 'null'])
    t.match(await withRoute({ allowOrigins: [origin] }), 'a list of origins', origin)
  t.match(await withRoute({ protocols: ['a b'] }), 'a list of names')
  for (const size of [0, 2 ** 32, '1m']) t.match(await withRoute({ maxMessageSize: size }), 'whole number')
})
