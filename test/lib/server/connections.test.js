import { once } from 'node:events'
import t from 'tap'
import { readToEnd, sleep } from '../../support/client.js'
import { onLinux } from '../../support/programs.js'
import { serve } from '../../support/servers.js'

const get = (path) => `GET ${path} HTTP/1.1\r\nHost: a\r\n\r\n`
const BIG = { 'www/big': Buffer.alloc(48 << 20) }

t.test('keep-alive is on by default, and can be turned off', async (t) => {
  const answers = async (options) => {
    const { raw } = await serve(t, { 'www/a': 'a' }, { request_timeout_ms: 200, ...options })
    return (await raw(get('/a') + get('/a'))).match(/200 OK/g).length
  }
  t.same([await answers({}), await answers({ enable_keep_alive: 'no' })], [2, 1])
})

t.test('idle clients are cut off', async (t) => {
  const site = await serve(t, BIG, { request_timeout_ms: 150 }, ({ fastify }) =>
    fastify.post('/in', async () => 'done'),
  )
  t.equal(await site.raw(''), '')
  t.equal(await site.raw('GET / HT'), '')
  t.equal(
    await site.raw('POST /in HTTP/1.1\r\nHost: a\r\nContent-Type: text/plain\r\nContent-Length: 9\r\n\r\nx'),
    '',
  )
  const neverReads = await site.connect()
  neverReads.pause().write(get('/big'))
  await sleep(2000)
  t.ok((await readToEnd(neverReads)).length < 48 << 20)
})

t.test('a slow download is not idle', onLinux, async (t) => {
  const site = await serve(t, BIG, { request_timeout_ms: 400 })
  const response = await site.open('/big')
  let received = 0
  for await (const chunk of response) {
    received += chunk.length
    // Slow enough that the kernel's buffer hides the progress for longer than the limit.
    if (received < 3 << 20) await sleep(chunk.length / 1000)
  }
  t.equal(received, 48 << 20)
})

t.test('neither a slow upload nor a slow answer is idle', async (t) => {
  const site = await serve(t, {}, { request_timeout_ms: 500 }, ({ fastify }) =>
    fastify.post('/in', ({ body }) => sleep(1200, body)),
  )
  const request = site.request('/in', { method: 'POST', headers: { 'content-type': 'text/plain' } })
  for (let n = 0; n < 12; n++) await sleep(100, request.write('x'))
  const [response] = await once(request.end(), 'response')
  t.equal(String(await response.toArray()), 'x'.repeat(12))
})

t.test('a body is invited only when it will be read', async (t) => {
  const site = await serve(t, { 'www/a': 'a' }, {}, ({ fastify }) =>
    fastify.patch('/in', async ({ body }) => body),
  )
  const head = (path) =>
    `PATCH ${path} HTTP/1.1\r\nHost: a\r\nConnection: close\r\nExpect: 100-continue\r\nContent-Type: text/plain\r\nContent-Length: 2\r\n\r\n`
  t.match(await site.raw(head('/a')), /^HTTP\/1.1 405/)
  const socket = await site.connect()
  socket.write(head('/in'))
  t.match(String(await once(socket, 'data')), /^HTTP\/1.1 100/)
  socket.write('hi')
  t.match(await readToEnd(socket), /200 OK.*hi$/s)
})

t.test('a head over 16 KiB is refused', async (t) => {
  const { status } = await serve(t)
  t.equal(await status('/', { headers: { big: 'x'.repeat(16_384) } }), 431)
})

t.test('stop lets a download finish and does not wait for idle clients', async (t) => {
  const site = await serve(t, BIG)
  const idle = await site.connect()
  const download = await site.open('/big', { headers: { connection: 'keep-alive' } })
  const stopped = site.server.stop({ drainMs: 600_000 })
  t.equal(await readToEnd(idle), '')
  await t.rejects(site.ask('/'), { code: 'ECONNREFUSED' })
  t.equal(Buffer.concat(await download.toArray()).length, 48 << 20)
  await stopped
})

t.test('stop cuts what is left after its deadline', async (t) => {
  const site = await serve(t, BIG)
  const download = await site.open('/big')
  await site.server.stop({ drainMs: 50 })
  await t.rejects(download.toArray(), /aborted/)
})
