import { PassThrough, Readable } from 'node:stream'
import t from 'tap'
import compression from 'fastify-meerkat/compression'
import { until } from '../../support/client.js'
import { accepting, decoded, DECODERS, SOURCE } from '../../support/encodings.js'
import { HEAD, sh } from '../../support/scripts.js'
import { host, serve } from '../../support/servers.js'

const ON = { enable_compression: true }

t.test('listings, PROPFIND, scripts and handlers', async (t) => {
  const files = { 'www/a.txt': SOURCE, 'www/a.cgi': sh(`${HEAD}; cat a.txt`) }
  const site = await serve(t, files, ON, (server) => server.get('/handler', () => ({ text: SOURCE })))
  for (const [path, method] of [['/'], ['/', 'PROPFIND'], ['/a.cgi'], ['/handler']]) {
    const plain = await site.ask(path, { method, headers: { depth: 1 } })
    t.match(plain.headers.vary, /Accept-Encoding/)
    for (const encoding of Object.keys(DECODERS)) {
      const answer = await site.ask(path, accepting(encoding, { depth: 1 }, { method }))
      t.same(
        [answer.headers['content-encoding'], (await decoded(answer)) === plain.text],
        [encoding, true],
        path,
      )
    }
  }
})

t.test('what a script flushes arrives at once', async (t) => {
  const site = await serve(
    t,
    { 'www/a.cgi': sh(`${HEAD}; echo first; until [ -e $QUERY_STRING ]; do sleep .05; done; echo last`) },
    ON,
  )
  for (const [encoding, createDecoder] of Object.entries(DECODERS)) {
    const response = await site.open(`/a.cgi?${encoding}`, accepting(encoding))
    let text = ''
    response.pipe(createDecoder()).on('data', (data) => (text += data))
    await until(() => text === 'first\n')
    site.write({ [`www/${encoding}`]: '' })
    t.ok(await until(() => text === 'first\nlast\n'))
  }
})

t.test('the headers of an answer decide', async (t) => {
  const app = await host(t, (app) => {
    app.register(compression, { prefix: '/in' })
    app.get('/:where', async ({ query: { status = 200, size, ...headers } }, reply) =>
      reply.code(Number(status)).headers(headers).send(SOURCE.slice(0, size)),
    )
  })
  const headersOf = async (path) => (await app.ask(path, accepting('gzip'))).headers
  const tagged = await headersOf('/in?etag="a"&accept-ranges=bytes')
  t.same([tagged['content-encoding'], tagged.etag, tagged['accept-ranges']], ['gzip', 'W/"a"', undefined])
  const leftAlone = [
    'size=1023',
    'status=206',
    'cache-control=public,No-Transform',
    'content-type=image/png',
    'content-type=text/event-stream',
    'content-digest=a',
  ]
  for (const path of ['/out', ...leftAlone.map((query) => `/in?${query}`)])
    t.equal((await headersOf(path))['content-encoding'], undefined, path)
  t.equal((await headersOf('/in?content-encoding=br'))['content-encoding'], 'br')
})

t.test('a source that fails never looks complete', async (t) => {
  const source = new PassThrough()
  const site = await serve(t, {}, ON, (server) => {
    server.get('/late', (_request, reply) => reply.type('text/plain').send(source))
    server.get('/early', (_request, reply) =>
      reply.type('text/plain').send(
        new Readable({
          read() {
            this.destroy(new Error('broken'))
          },
        }),
      ),
    )
  })
  const early = await site.ask('/early', accepting('gzip'))
  t.match([early.status, await decoded(early)], [500, /Internal Server Error/])
  source.write('a')
  const response = await site.open('/late', accepting('gzip'))
  source.destroy(new Error('broken'))
  await t.rejects(response.toArray())
})

t.test('128 streams are compressed at once, and a client that leaves frees one', async (t) => {
  const sources = []
  const app = await host(t, (app) => {
    app.register(compression)
    app.get('/', (_request, reply) => {
      sources.push(new PassThrough())
      sources.at(-1).write('a')
      return reply.type('text/plain').send(sources.at(-1))
    })
  })
  const open = () => app.open('/', accepting('gzip'))
  const responses = await Promise.all(Array.from({ length: 130 }, open))
  t.equal(responses.filter(({ headers }) => headers['content-encoding']).length, 128)
  for (const response of responses) response.destroy()
  await until(() => sources.every(({ destroyed }) => destroyed))
  t.ok(await until(async () => (await open()).destroy().headers['content-encoding']))
})
