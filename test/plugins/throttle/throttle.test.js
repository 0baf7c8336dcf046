import http from 'node:http'
import http2 from 'node:http2'
import { Readable } from 'node:stream'
import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import throttle from 'fastify-meerkat/throttle'
import { parseThrottleRule } from '../../../dist/plugins/throttle/config.js'
import { sleep } from '../../support/client.js'
import { host, serve } from '../../support/servers.js'

// A busy machine can only make a transfer slower, so these tests ask for no more than a least duration.
// The benchmark shows how close the rate comes.
async function duration(work) {
  const startedAt = performance.now()
  await work()
  return performance.now() - startedAt
}

const BODY = Buffer.alloc(50 * 1024, 'x')

t.test('rates and keys', async (t) => {
  t.same(
    ['0', '500', '1.5k', '.5M', '10.9'].map((rate) => parseThrottleRule('*', rate).rate),
    [0, 500, 1536, 524288, 10],
  )
  const applies = (key) => parseThrottleRule(key, '1').applies('10.1.2.3', '/d/a.iso')
  t.same(['*', '10/8', '11.0.0.0/8', '::/0', '/d/', '**.iso$', '/e', 'glob:*.iso'].map(applies), [
    true,
    true,
    false,
    false,
    true,
    true,
    false,
    true,
  ])
  for (const rule of ['*=-1', '*=1g', '*=', '*=0.1', '10.0.0.0/33=1', 'downloads=1k', '1k']) {
    await t.rejects(loadConfig({ throttle: rule }), { message: `"${rule}"` }, rule)
  }
})

t.test("every kind of response is paced, also the host's", async (t) => {
  const build = (app) => {
    app.register(throttle, { rules: '*=100k' })
    app.get('/buffer', async () => BODY)
    app.get('/stream', async () => Readable.from([BODY]))
    app.get('/raw', (_request, reply) => reply.hijack().raw.end(BODY))
  }
  const { ask } = await host(t, build)
  for (const target of ['/buffer', '/stream', '/raw']) {
    t.ok((await duration(async () => t.same((await ask(target)).bytes, BODY))) > 400, target)
  }
  const session = http2.connect((await host(t, build, { http2: true })).url)
  t.ok((await duration(() => session.request({ ':path': '/buffer' }).toArray())) > 400, 'HTTP/2')
  session.close()
})

t.test('the last rule wins, request by request on one connection', async (t) => {
  const site = await serve(
    t,
    { 'www/a': BODY, 'www/free': Buffer.alloc(20 << 20) },
    { throttle: '*=100k,/free=0' },
  )
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 })
  t.teardown(() => agent.destroy())
  for (let round = 0; round < 2; round++) {
    t.ok((await duration(() => site.ask('/a', { agent }))) > 400)
    t.equal((await site.ask('/free', { agent })).bytes.length, 20 << 20)
  }
  const pipelined =
    'GET /free HTTP/1.1\r\nHost: a\r\nRange: bytes=0-0\r\n\r\nGET /a HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n'
  t.ok((await duration(() => site.raw(pipelined))) > 400)
})

t.test("a client's connections have a budget each, or share one", async (t) => {
  const shared = await serve(t, { 'www/a': BODY }, { throttle: '*=100k', throttle_per_client: true })
  t.ok((await duration(() => Promise.all([shared.ask('/a'), shared.ask('/a')]))) > 900)

  // Sharing would take these a minute.
  const separate = await serve(t, { 'www/a': BODY }, { throttle: '*=100k' })
  const all = Promise.all(Array.from({ length: 120 }, () => separate.ask('/a')))
  t.equal((await Promise.race([all, sleep(30_000, [], { ref: false })])).length, 120)
})

t.test('the sender feels backpressure', async (t) => {
  let produced = 0
  const endless = () =>
    new Readable({
      read() {
        produced += BODY.length
        this.push(BODY)
      },
    })
  const { open } = await host(t, (app) =>
    app.register(throttle, { rules: '*=10k' }).get('/', async () => endless()),
  )
  const response = (await open('/')).resume()
  await sleep(300)
  t.ok(produced <= 4 * BODY.length, `${produced} bytes were asked for`)
  response.destroy()
})
