import cors from 'cors'
import express from 'express'
import helmet from 'helmet'
import morgan from 'morgan'
import t from 'tap'
import { sleep, until } from '../../support/client.js'
import { davAs, WRITERS } from '../../support/dav.js'
import { serve } from '../../support/servers.js'

t.test('helmet, cors and morgan', async (t) => {
  const lines = []
  const { ask } = await serve(t, { 'www/api/a': 'abc', 'www/big': Buffer.alloc(2 << 20) }, {}, (server) => {
    server
      .use(morgan('tiny', { stream: { write: (line) => lines.push(line) } }))
      .use(helmet())
      .use('/api', cors({ origin: 'https://app.test' }))
  })
  t.has(await ask('/api/a?q'), {
    text: 'abc',
    headers: { 'x-frame-options': 'SAMEORIGIN', 'access-control-allow-origin': 'https://app.test' },
  })
  t.has(await ask('/api/a', { method: 'OPTIONS' }), { status: 204 })
  t.hasStrict((await ask('/big')).headers, {
    'x-frame-options': 'SAMEORIGIN',
    'access-control-allow-origin': undefined,
  })
  await until(() => lines.length === 3)
  t.match(lines, [/^GET \/api\/a\?q 200 3 /, /^OPTIONS \/api\/a 204/, /^GET \/big 200 2097152 /])
})

t.test('a mounted middleware sees the rest of the URL, and no spelling gets round it', async (t) => {
  const { text } = await serve(t, { 'www/admin/a b': 'PRIVATE', 'www/admins': 'open' }, {}, (server) =>
    server.use('/admin/', (request, response) => response.end(request.url)),
  )
  for (const target of ['/admin/a%20b?q', '/%61dmin/a%20b?q', '/x/../admin//a%20b?q', '/ADMIN/a%20b?q'])
    t.equal(await text(target), '/a%20b?q')
  t.same([await text('/admin'), await text('/admins')], ['/', 'open'])
})

t.test('next may come later, or with an error', async (t) => {
  const site = await serve(t, { 'www/later': 'file' }, {}, (server) => {
    server.use('/later', (_request, _response, next) => setTimeout(next, 5))
    server.use('/denied', (_request, _response, next) =>
      next(Object.assign(new Error('No.'), { statusCode: 403 })),
    )
    server.use('/bug', async () => sleep(1).then(() => Promise.reject(new Error('async bug'))))
  })
  t.same(
    [await site.text('/later'), await site.status('/denied'), await site.status('/bug')],
    ['file', 403, 500],
  )
  await site.logged(/async bug/)
})

t.test('a body that a middleware has read reaches handlers, and empties no file', async (t) => {
  const site = await serve(
    t,
    { writers: WRITERS, 'www/a': 'old' },
    ({ at }) => ({ G: at('writers') }),
    (server) => server.use(express.json()).addUriHandler('/echo', ({ body }) => body),
  )
  const json = { 'content-type': 'application/json' }
  t.equal(await site.text('/echo', { method: 'POST', headers: json, body: '[1]' }), '[1]')
  t.same([(await davAs(site, 'ada')('PUT', '/a', json, '[1]')).status, site.read('www/a')], [500, 'old'])
  await site.logged(/has read the request body already/)
})
