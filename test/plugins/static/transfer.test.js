import { randomBytes } from 'node:crypto'
import fs from 'node:fs'
import t from 'tap'
import staticFiles from 'fastify-meerkat/static'
import { sleep, until } from '../../support/client.js'
import { onLinux, openFiles } from '../../support/programs.js'
import { host, serve } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

t.test('every route to a file gives the same headers', async (t) => {
  const body = randomBytes(1000)
  const { root } = tree(t, { 'www/d/index.html': body, 'www/alias': link('d') })
  const ways = new Set()
  const { ask } = await host(t, (app) => {
    app.register(staticFiles, { root, prefix: '/cached' })
    app.register(staticFiles, { root, prefix: '/uncached', cacheMs: 0 })
    app.addHook('onSend', async (_request, _reply, payload) => void ways.add(payload?.constructor.name))
  })
  for (const extra of [{}, { range: 'bytes=10-19' }]) {
    const answers = []
    for (const path of ['/d/index.html', '/d/', '/alias/']) {
      answers.push(
        await ask(`/cached${path}`, { headers: extra }),
        await ask(`/uncached${path}`, { headers: extra }),
        // @fastify/static cannot judge this header, so the bytes take the way of large files.
        await ask(`/uncached${path}`, { headers: { ...extra, 'if-match': '*' } }),
      )
    }
    for (const { bytes } of answers) t.same(bytes, extra.range ? body.subarray(10, 20) : body)
    if (!extra.range)
      answers.push(await ask('/cached/d/', { method: 'HEAD' }), await ask('/uncached/d/', { method: 'HEAD' }))
    for (const { headers } of answers)
      t.strictSame({ ...headers, date: '' }, { ...answers[0].headers, date: '' })
  }
  t.same(
    [...ways],
    ['Buffer', 'ReadStream', 'FileStream', undefined],
    'memory, @fastify/static, large reads and HEAD',
  )
})

t.test('reused buffers never mix parallel downloads', async (t) => {
  const bodies = [0, 1, 2].map((extra) => randomBytes((3 << 20) + extra))
  const { ask } = await serve(t, Object.fromEntries(bodies.map((body, at) => [`www/${at}`, body])))
  const intact = await Promise.all(
    Array.from({ length: 80 }, async (_, n) => (await ask(`/${n % 3}`)).bytes.equals(bodies[n % 3])),
  )
  t.same(new Set(intact), new Set([true]))
})

t.test('revalidations, cancelled and pipelined downloads leave no file open', onLinux, async (t) => {
  const site = await serve(t, { 'www/big': Buffer.alloc(32 << 20), 'www/medium': Buffer.alloc(400_000) })
  for (const name of ['/big', '/medium']) {
    const { etag } = (await site.ask(name, { method: 'HEAD' })).headers
    for (let n = 0; n < 100; n++) await site.ask(name, { headers: { 'if-none-match': etag } })
    for (let n = 0; n < 20; n++) (await site.open(name)).destroy()
    await site.ask(name, { headers: { range: 'bytes=99999999-' } })
  }
  const socket = await site.connect()
  socket.write(
    ['big', 'medium', 'big', 'medium'].map((name) => `GET /${name} HTTP/1.1\r\nHost: a\r\n\r\n`).join(''),
  )
  await sleep(100)
  t.ok(openFiles(site.root).length > 0)
  socket.destroy()
  await t.resolves(until(() => openFiles(site.root).length === 0))
})

t.test('a file that shrinks breaks the download instead of hanging it', async (t) => {
  const site = await serve(t, { 'www/big': Buffer.alloc(64 << 20) })
  const response = await site.open('/big')
  fs.truncateSync(site.at('www/big'), 10)
  await t.rejects(response.toArray(), /aborted/)
  t.ok(await site.logged(/big: the file shrank/))
})

t.test('a file that is replaced goes out whole in its old version', async (t) => {
  const site = await serve(t, { 'www/big': Buffer.alloc(32 << 20, 'o'), new: 'new' })
  const response = await site.open('/big')
  fs.renameSync(site.at('new'), site.at('www/big'))
  t.ok(Buffer.concat(await response.toArray()).equals(Buffer.alloc(32 << 20, 'o')))
})
