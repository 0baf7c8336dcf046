import { randomBytes } from 'node:crypto'
import fs from 'node:fs'
import t from 'tap'
import staticFiles from 'fastify-meerkat/static'
import { sleep, until } from '../../support/client.js'
import { onLinux, openFiles } from '../../support/programs.js'
import { host, serve } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

t.test('every route to a file gives the same headers', async (t) => {
  const bodies = { small: randomBytes(1000), large: randomBytes(1 << 20) }
  const files = Object.entries(bodies).flatMap(([name, body]) => [
    [`www/${name}/index.html`, body],
    [`www/${name}-link`, link(name)],
  ])
  const { root } = tree(t, Object.fromEntries(files))
  const ways = new Set()
  const { ask } = await host(t, (app) => {
    app.register(staticFiles, { root, prefix: '/cached' })
    app.register(staticFiles, { root, prefix: '/uncached', cacheMs: 0 })
    app.addHook('onSend', async (_request, _reply, payload) => void ways.add(payload?.constructor.name))
  })
  for (const [name, body] of Object.entries(bodies)) {
    const { headers: whole } = await ask(`/cached/${name}/`, { method: 'HEAD' })
    const part = { ...whole, 'content-length': '10', 'content-range': `bytes 10-19/${body.length}` }
    for (const path of ['/cached', '/uncached'].flatMap((mount) =>
      ['/index.html', '/', '-link/'].map((end) => `${mount}/${name}${end}`),
    )) {
      const answers = [await ask(path), await ask(path, { headers: { range: 'bytes=10-19' } })]
      t.ok(answers[0].bytes.equals(body) && answers[1].bytes.equals(body.subarray(10, 20)), path)
      t.strictSame(
        answers.map(({ headers }) => ({ ...headers, date: whole.date })),
        [{ ...whole }, part],
      )
    }
  }
  t.same([...ways], [undefined, 'Buffer', 'FileStream'], 'HEAD, memory and reads from disk')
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
