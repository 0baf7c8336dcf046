// Each of these fails when an upgrade of Node or Fastify changes a private part that lib/platform uses.
import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import http from 'node:http'
import { PassThrough, Readable } from 'node:stream'
import Fastify from 'fastify'
import t from 'tap'
import * as platform from '../../../dist/lib/platform/index.js'
import { clientFor, readToEnd, sleep } from '../../support/client.js'
import { host } from '../../support/servers.js'

const GET = 'GET / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n'

async function plainServer(t, listener) {
  const server = http.createServer(listener)
  t.teardown(() => server.close().closeAllConnections())
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return { server, ...clientFor(`http://127.0.0.1:${server.address().port}`) }
}

t.test("Fastify's scopes and 404 handlers", async (t) => {
  let inner
  const { app } = await host(t, (app) => {
    app.register(async (api) => void (inner = api.setNotFoundHandler(() => '')), { prefix: '/api/' })
    app.register(async () => {}, { prefix: '/other' })
  })
  t.ok(platform.parentOf(inner) === app && platform.parentOf(app) === undefined)
  t.same([platform.encloses(app, inner), platform.encloses(inner, app)], [true, false])
  t.same(platform.notFoundPrefixesOf(inner), ['/api'])
})

t.test("Fastify's further servers for localhost", async (t) => {
  const dns = (await import('node:dns')).default
  const { lookup } = dns
  const both = ['127.0.0.1', '127.0.0.2'].map((address) => ({ address, family: 4 }))
  t.capture(dns, 'lookup', (name, options, done) =>
    name === 'localhost' && options.all ? done(null, both) : lookup(name, options, done),
  )
  const app = Fastify()
  t.teardown(() => app.close())
  const found = new Promise((resolve) => platform.onFurtherServers(app, resolve))
  await app.listen({ host: 'localhost', port: 0 })
  t.match((await found).address().address, /^127\.0\.0\.[12]$/)
})

t.test("Fastify's original URL, its listen and its schema compilers", async (t) => {
  const app = Fastify({ rewriteUrl: () => '/', schemaController: platform.lazySchemaCompilers() })
  const order = []
  app.get(
    '/',
    { schema: { querystring: { type: 'object' }, response: { 200: { type: 'string' } } } },
    ({ raw, originalUrl }) => {
      platform.restoreOriginalUrl(raw)
      const restored = raw.url
      platform.fixOriginalUrl(raw, '/fixed')
      return [originalUrl, restored, raw.originalUrl].join()
    },
  )
  for (const hook of ['onListen', 'preClose', 'onClose']) app.addHook(hook, async () => void order.push(hook))
  await platform.markAsListening(app, { host: '127.0.0.1', port: 1 }, async () => void order.push('drain'))
  t.equal((await app.inject('/a')).body, '/a,/a,/fixed')
  await app.close()
  t.same(order, ['onListen', 'preClose', 'drain', 'onClose'])
})

t.test("Node's streams", async (t) => {
  const stream = new PassThrough()
  let reads = 0
  platform.onFirstRead(stream, () => reads++)
  t.same([reads, platform.hasReceivedAll(stream)], [0, false])
  stream.read(0)
  stream.end('a')
  await sleep(5)
  t.same([reads, platform.hasReceivedAll(stream), stream.readableEnded], [1, true, false])
})

t.test("Node's half-closed connections, and its close after a response", async (t) => {
  let socket
  const { server, connect } = await plainServer(t, async (request, response) => {
    response.prependOnceListener('finish', () => platform.softenNextClose((socket = request.socket)))
    await sleep(50)
    response.end('late')
  })
  platform.allowHalfOpen(server)
  t.match(await readToEnd((await connect()).end(GET)), /late$/)
  const client = Object.assign(await connect(), { allowHalfOpen: true })
  client.resume().write(GET)
  await once(client, 'end')
  t.notOk(socket.destroyed, 'it still reads')
  client.destroy()
})

t.test("Node's writes, and the bytes of its heads", async (t) => {
  let [seen, counted] = ['', undefined]
  const { app, raw } = await host(t, (app) =>
    app.get('/', (request, reply) => {
      platform.interceptWrites(request.raw.socket, (bytes, send, done) =>
        send(bytes, done, (seen += bytes.toString('latin1'))),
      )
      platform.countBodyBytes(reply.raw)
      const releases = platform.releasesBuffers(reply.raw)
      reply.raw.on('close', () => (counted = [platform.bodyBytesSent(reply.raw, true), releases]))
      platform.sendInterim(reply, 103, [['Link', '\xe9']])
      platform.setLengthLast(reply.header('content-length', 2).header('content-disposition', '\xc4\x8d'), '2')
      platform.keepHeadApart(reply)
      reply.send('ok')
    }),
  )
  const answer = await raw(GET)
  await app.close()
  t.match(answer, /^HTTP\/1.1 103 \r\nLink: \xe9\r\n.*disposition: \xc4\x8d\r\n.*ok$/s)
  t.same([seen, counted], [answer, [2, true]])

  const early = await plainServer(t, (_request, response) => {
    platform.sendHeadNow(response.writeHead(200, { 'x-a': '\xe9' }))
    Readable.from(['a']).pipe(response)
  })
  t.match(await early.raw(GET), 'x-a: \xe9\r\n')
})

t.test("Node's upgrades", async (t) => {
  const { app, raw } = await host(t, (app) => {
    platform.filterUpgrades(app, ({ url }) => url === '/wanted')
    app.get(
      '/other',
      (request) => `${platform.isTakenAsUpgrade(request.raw)} ${platform.isUpgraded(request.raw.socket)}`,
    )
  })
  app.server.on('upgrade', () => t.fail('a listener saw an event that was taken'))
  platform.interceptEvents(app.server, (event, [request, socket]) => {
    if (event !== 'upgrade') return false
    const { response, release } = platform.respondOnSocket(request, socket)
    response.end(
      `${platform.isTakenAsUpgrade(request)} ${platform.isUpgraded(socket)} ${platform.respondOnSocket(request, socket)}`,
      () => {
        release()
        socket.end()
      },
    )
    return true
  })
  const offering = (path) =>
    raw(`GET ${path} HTTP/1.1\r\nHost: a\r\nConnection: close, upgrade\r\nUpgrade: a\r\n\r\n`)
  t.match([await offering('/wanted'), await offering('/other')], [/true true undefined$/, /false false$/])
})

t.test("Node's tick objects are what an async resource holds", async (t) => {
  const code = `import { executionAsyncResource } from 'node:async_hooks'
    process.nextTick(() => console.log(typeof executionAsyncResource().callback))`
  t.equal(String(execFileSync(process.execPath, ['--input-type=module', '-e', code])), 'function\n')
})
