import dns from 'node:dns'
import { once } from 'node:events'
import http2 from 'node:http2'
import cors from '@fastify/cors'
import websocket from '@fastify/websocket'
import Fastify from 'fastify'
import t from 'tap'
import WebSocket from 'ws'
import acl from 'fastify-meerkat/acl'
import meerkatProxy from 'fastify-meerkat/proxy'
import { host, startFailure } from '../../support/servers.js'
import { echo, hostProxy, lookup, origin, serveProxy, tunnel } from './mocks.js'

const UPGRADE = {
  connection: 'Upgrade',
  upgrade: 'websocket',
  'sec-websocket-version': 13,
  'sec-websocket-key': btoa('sixteen bytes...'),
}

const addProxy = (app) => app.register(meerkatProxy, { lookup })
async function addChat(app) {
  await app.register(websocket)
  app.get('/chat', { websocket: true }, (socket) => socket.send('from the host'))
}

t.test("the host's routes and headers do not meet proxied requests", async (t) => {
  const proxy = await hostProxy(t, {}, async (app) => {
    await app.register(cors)
    app.register(async (child) => child.get('/api', () => 'the host'))
  })
  t.has(await proxy.ask('/api'), { text: 'the host', headers: { 'access-control-allow-origin': '*' } })
  const { text, headers } = await proxy.ask(`${(await origin(t)).url}/api`)
  t.equal(JSON.parse(text).url, '/api')
  t.notOk(headers['access-control-allow-origin'])
  t.equal(proxy.app.server.listenerCount('upgrade'), 0)
})

t.test("a target's path is not for the host's router or the guards of a prefix to judge", async (t) => {
  const build = (app) => void app.register(acl, { prefix: '/admin', rules: '-0.0.0.0/0' })
  const [proxy, { url }] = [await hostProxy(t, {}, build), await origin(t)]
  t.equal(await proxy.status('/admin/a'), 403)
  for (const path of ['/admin/a', '/caf%E9?%', '/%']) t.equal((await proxy.json(url + path)).url, path)
  t.equal(await proxy.status(`${proxy.url}/admin/a`), 403, 'unless the target is the host')
})

for (const steps of [[addProxy], [addProxy, addChat], [addChat, addProxy]]) {
  t.test(`upgrades, with ${steps.map(({ name }) => name).join(' and ')}`, async (t) => {
    const proxy = await host(t, async (app) => {
      for (const step of steps) await step(app)
    })
    const target = await origin(t, (request, response) =>
      response.end(request.headers.upgrade ?? Buffer.alloc(1 << 20)),
    )
    t.match(await proxy.json(`${target.url}/chat`, { headers: UPGRADE }), {
      statusCode: 501,
      message: /WebSocket.*CONNECT/,
    })
    t.equal(target.sockets.length, 0)

    const headers = { connection: 'Upgrade', upgrade: 'h2c' }
    t.equal(
      (await proxy.ask(`${target.url}/chat`, { headers })).bytes.length,
      1 << 20,
      'an offer of h2c is dropped',
    )
    t.equal(
      await proxy.status(target.url, { headers, method: 'POST', body: 'x' }),
      steps.length === 1 ? 200 : 501,
    )
    if (steps.length === 1) return
    const chat = new WebSocket(`ws://127.0.0.1:${proxy.port}/chat`)
    t.equal(String((await once(chat, 'message'))[0]), 'from the host')
    chat.terminate()
  })
}

t.test("a CONNECT that the host's own listener takes is left to it", async (t) => {
  const [theirs, ours] = [await echo(t), await echo(t)]
  const listener = ({ url }, socket) => {
    if (url !== theirs.authority) return
    socket.pause()
    setTimeout(() => socket.end('HTTP/1.1 200 Host\r\n\r\n'), 50)
  }
  const before = await hostProxy(t, {}, (app) => void app.server.on('connect', listener))
  const after = await serveProxy(t)
  after.server.fastify.server.on('connect', listener)
  for (const proxy of [before, after]) {
    t.match((await tunnel(t, proxy, theirs.authority)).head, '200 Host')
    t.ok(await (await tunnel(t, proxy, ours.authority)).echoes('ours'))
  }
  t.equal(theirs.sockets.length, 0)
})

t.test('on localhost, CONNECT works in both address families', async (t) => {
  const both = [
    { address: '127.0.0.1', family: 4 },
    { address: '::1', family: 6 },
  ]
  const systemLookup = dns.lookup
  t.capture(dns, 'lookup', (name, options, callback) =>
    name === 'localhost' && options.all ? callback(null, both) : systemLookup(name, options, callback),
  )
  const app = addProxy(Fastify())
  t.teardown(() => app.close())
  await app.listen({ host: 'localhost', port: 0 })
  const target = await echo(t)
  t.equal(app.addresses().length, 2)
  for (const listener of app.addresses())
    t.ok(await (await tunnel(t, listener, target.authority)).echoes(listener.family))
})

t.test('an HTTP/2 host keeps working, and its CONNECT gets 405', async (t) => {
  const build = (app) => void app.get('/', () => 'the host')
  const [proxy, target] = [await hostProxy(t, {}, build, { http2: true }), await echo(t)]
  const session = http2.connect(proxy.url)
  const status = async (headers) => (await once(session.request(headers).resume(), 'response'))[0][':status']
  t.equal(await status({ ':path': '/' }), 200)
  t.equal(await status({ ':method': 'CONNECT', ':authority': target.authority }), 405)
  session.destroy()
})

t.test('what cannot work stops the start', async (t) => {
  const cases = [
    [{ prefix: '/p' }, 'root instance, with no prefix'],
    [{ client: '+10/8' }, 'did you mean "clients"'],
    [{ clients: '' }, 'empty'],
    [{ clients: '10/8' }, 'must start with +'],
    [{ allow: ['*'] }, 'not a host name'],
    [{ authFile: '' }, 'password file is missing'],
    [{ lookup: 'dns' }, 'must be a function'],
    [{ idleTimeoutMs: 0 }, 'idleTimeoutMs must be a whole number'],
    [{ connectTimeoutMs: 2 ** 31 }, 'connectTimeoutMs must be a whole number'],
  ]
  for (const [options, message] of cases)
    t.match(await startFailure((app) => app.register(meerkatProxy, options)), message)
  t.match(await startFailure((app) => app.register(async (child) => addProxy(child))), 'root instance')
  t.match(await startFailure((app) => addProxy(addProxy(app))), 'only one')
})
