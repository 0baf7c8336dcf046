import dns from 'node:dns'
import http from 'node:http'
import os from 'node:os'
import fastifyWebsocket from '@fastify/websocket'
import Fastify from 'fastify'
import websocket from 'fastify-meerkat/websocket'
import t from 'tap'
import { WebSocketServer } from 'ws'
import { clientFor } from '../../support/client.js'
import { host } from '../../support/servers.js'
import { connect, greeting, HANDSHAKE, hostWith, requestText, says, serveWith } from './sockets.js'

const handlers = [{ uri: '/ws', handler: says('ours') }]
const H2C = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' }
const hasIpv6 = Object.values(os.networkInterfaces())
  .flat()
  .some(({ address }) => address === '::1')

/** Listens on `localhost` as on a machine where that name has two loopback addresses. */
async function onLocalhost(t, build) {
  const addresses = [
    { address: '127.0.0.1', family: 4 },
    hasIpv6 ? { address: '::1', family: 6 } : { address: '127.0.0.2', family: 4 },
  ]
  t.capture(dns, 'lookup', (name, options, done = options) => {
    const found = addresses.filter(({ address }) => name === 'localhost' || name === address)
    process.nextTick(() => (options.all ? done(null, found) : done(null, found[0].address, found[0].family)))
  })
  const app = Fastify({ forceCloseConnections: true })
  t.teardown(() => app.close())
  await build(app)
  await app.listen({ host: 'localhost', port: 0 })
  t.equal(app.addresses().length, 2)
  const urls = app
    .addresses()
    .map(({ address, port }) => `http://${address === '::1' ? '[::1]' : address}:${port}`)
  return { app, sites: urls.map((url) => clientFor(url)) }
}

for (const order of ['before', 'after']) {
  t.test(`the host's @fastify/websocket, registered ${order} ours`, async (t) => {
    const { app, sites } = await onLocalhost(t, async (app) => {
      if (order === 'after') await app.register(websocket, { handlers })
      await app.register(fastifyWebsocket, { options: { maxPayload: 5 } })
      if (order === 'before') await app.register(websocket, { handlers })
      for (const url of ['/chat', '/ws/host/:id', '/ws/deep/*', '/*'])
        app.get(url, { websocket: true }, says(url))
    })
    const paths = ['/chat', '/ws', '/ws/a', '/ws/host/1', '/ws/deep/1']
    for (const site of sites) {
      const heard = await Promise.all(paths.map((path) => greeting(site, path)))
      t.same(heard, ['/chat', 'ours', 'ours', '/ws/host/:id', '/ws/deep/*'], site.url)
    }
    const [ours, theirs] = [await connect(sites[1], '/ws'), await connect(sites[1], '/chat')]
    for (const socket of [ours, theirs]) socket.send('over five bytes')
    t.equal(await theirs.closed, 1009, 'its limit holds for its own sockets')
    await app.close()
    t.equal(await ours.closed, 1001, 'and not for ours')
  })

  t.test(`a plain upgrade listener, added ${order} ours`, async (t) => {
    const seen = []
    const server = new WebSocketServer({ noServer: true })
    const site = await host(t, async (app) => {
      if (order === 'after') await app.register(websocket, { handlers })
      app.server.on('upgrade', (request, socket, head) => {
        seen.push(request.url)
        if (request.url === '/live') server.handleUpgrade(request, socket, head, says('theirs'))
        else socket.destroy()
      })
      if (order === 'before') await app.register(websocket, { handlers })
    })
    t.same([await greeting(site, '/ws'), await greeting(site, '/live')], ['ours', 'theirs'])
    await site.raw(requestText('/ws', { connection: 'upgrade', upgrade: 'telemetry' }))
    await site.raw(requestText(`${site.url}/ws`))
    t.same(seen, ['/live', '/ws', `${site.url}/ws`])
  })
}

t.test('an offer of another protocol is an ordinary request, on every address', async (t) => {
  const { sites } = await onLocalhost(t, (app) => {
    app.register(websocket, { handlers })
    app.post('/length', async ({ body }) => body.length)
  })
  for (const site of sites) {
    const agent = new http.Agent({ keepAlive: true })
    for (const framing of [{}, { 'transfer-encoding': 'chunked' }]) {
      const headers = { ...H2C, ...framing, 'content-type': 'text/plain' }
      const answer = await site.ask('/length', { method: 'POST', headers, body: 'x'.repeat(300_000), agent })
      t.match(answer, { text: '300000', headers: { connection: 'keep-alive' } })
    }
    t.equal(await site.status('/ws', { headers: H2C }), 404)
    t.equal(await greeting(site, '/ws'), 'ours')
    agent.destroy()
  }
})

t.test('what is meant for a proxy is not taken', async (t) => {
  const site = await serveWith(t, handlers)
  t.equal(await site.status(`${site.url}/ws`, { headers: HANDSHAKE }), 404)
  t.match(await site.raw(`CONNECT 127.0.0.1:${site.port} HTTP/1.1\r\nHost: a\r\n\r\n`), /^HTTP\/1.1 405/)
})

t.test('without handlers, the server is left as it is', async (t) => {
  const { app } = await hostWith(t, [])
  t.same([app.server.listenerCount('upgrade'), Object.hasOwn(app.server, 'emit')], [0, false])
})
