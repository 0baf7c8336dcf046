import { once } from 'node:events'
import http from 'node:http'
import http2 from 'node:http2'
import { createGzip, gunzipSync } from 'node:zlib'
import { randomBytes } from 'node:crypto'
import fastifyStatic from '@fastify/static'
import t from 'tap'
import meerkat from 'fastify-meerkat'
import directoryListing from 'fastify-meerkat/directory-listing'
import hideFiles from 'fastify-meerkat/hide-files'
import staticFiles from 'fastify-meerkat/static'
import { host } from '../../support/servers.js'
import { permutations } from '../../support/property.js'
import { tree } from '../../support/tree.js'

const FILES = {
  'www/a.txt': 'ours',
  'www/sub/b.txt': 'b',
  'www/hidden.txt': 'h',
  'assets/app.html': 'theirs',
}

t.test('every order of registration gives the same answers', async (t) => {
  const { root, at } = tree(t, FILES)
  const plugins = [
    [staticFiles, { root }],
    [directoryListing, {}],
    [hideFiles, { patterns: 'hidden' }],
    [fastifyStatic, { root: at('assets'), prefix: '/assets/' }],
  ]
  for (const order of permutations(plugins)) {
    const { text, status, json } = await host(t, (app) => {
      const files = async (scope) => {
        for (const [plugin, options] of order) scope.register(plugin, { ...options })
        scope.get('/route', async () => 'route')
      }
      app.register(files, { prefix: '/files' })
    })
    t.same(
      [
        await text('/files/a.txt'),
        await text('/files/route'),
        await text('/files/assets/app.html'),
        await status('/files/hidden.txt'),
        await status('/a.txt'),
        (await json('/files/')).entries.map(({ name }) => name),
      ],
      ['ours', 'route', 'theirs', 404, 404, ['sub', 'a.txt']],
    )
  }
})

t.test('each plugin works alone', async (t) => {
  const { root } = tree(t, FILES)
  const { status } = await host(t, (app) => {
    app.register(staticFiles, { root, prefix: '/s' })
    app.register(directoryListing, { root, prefix: '/l' })
    app.register(hideFiles, { patterns: 'a.txt', prefix: '/h' })
    app.get('/h/a.txt', async () => 'route')
  })
  const targets = ['/s/a.txt', '/s/', '/l/a.txt', '/l/', '/l/sub', '/h/a.txt']
  t.same(await Promise.all(targets.map((target) => status(target))), [200, 404, 404, 200, 301, 200])
})

t.test('twice, beside a catch-all, a 404 handler and @fastify/static', async (t) => {
  const { root, at } = tree(t, FILES)
  const { text } = await host(t, async (app) => {
    await app.register(meerkat, { config: { document_root: root } })
    app.register(meerkat, { config: { document_root: at('www/sub') }, prefix: '/two' })
    app.register(fastifyStatic, { root: at('assets'), prefix: '/assets/' })
    app.get('/*', async (request) => `catch-all ${request.params['*']}`)
    app.get('/two', async () => 'exact')
    app.setNotFoundHandler((_request, reply) => reply.sendFile('app.html'))
  })
  const answers = {
    '/a.txt': 'ours',
    '/two/b.txt': 'b',
    '/two': 'exact',
    '/x/y': 'catch-all x/y',
    '/two/x': 'theirs',
  }
  for (const [target, answer] of Object.entries(answers)) t.equal(await text(target), answer, target)
  t.equal(await text('/assets/app.html'), 'theirs')
})

t.test('two sites at one URL are tried in turn', async (t) => {
  const { root, at } = tree(t, FILES)
  const { text, status } = await host(t, (app) => {
    for (const folder of [root, at('assets')])
      app.register(async (scope) => scope.register(staticFiles, { root: folder }))
  })
  t.same([await text('/a.txt'), await text('/app.html'), await status('/none')], ['ours', 'theirs', 404])
})

t.test("the host's parsers, limits, hooks and error handler go on", async (t) => {
  const { root } = tree(t, FILES)
  const { ask, text, status } = await host(
    t,
    (app) => {
      app.register(staticFiles, { root })
      app.post('/sum', async ({ body }) => body.a + body.b)
      app.addHook('preHandler', async ({ query }, reply) =>
        'deny' in query ? reply.code(401).send() : undefined,
      )
      app.setErrorHandler((error, _request, reply) => reply.send(`host saw ${error.code}`))
    },
    { bodyLimit: 20 },
  )
  const post = (body) => ({ method: 'POST', body, headers: { 'content-type': 'application/json' } })
  t.equal(await text('/sum', post('{"a":1,"b":2}')), '3')
  t.equal(await text('/sum', post(' '.repeat(21))), 'host saw FST_ERR_CTP_BODY_TOO_LARGE')
  t.equal(await text('/a.txt', post('{ neither JSON nor short')), 'ours')
  t.equal(await status('/a.txt?deny'), 401)
  t.has(await ask('/a.txt', { headers: { range: 'bytes=99-' } }), {
    status: 416,
    text: 'host saw MEERKAT_BAD_RANGE',
  })
})

t.test('no spelling gets round a route or site that covers part of the folder', async (t) => {
  const { root, at } = tree(t, { 'www/a/x': 'PRIVATE', 'www/b/x': 'PRIVATE', 'www/c/x': 'open' })
  const { text, status } = await host(t, (app) => {
    app.register(staticFiles, { root, prefix: '/f' })
    app.get('/f/a/*', async (_request, reply) => reply.code(401).send())
    app.register(staticFiles, { root: at('www/b'), prefix: '/f/b' })
    app.register(hideFiles, { patterns: 'x', prefix: '/f/b' })
  })
  for (const name of ['a', 'b']) {
    for (const target of [`/f//${name}/x`, `/f/./${name}/x`, `/f/c/../${name}/x`, `/f/${name}%2Fx`]) {
      t.notMatch(await text(target), 'PRIVATE', target)
    }
  }
  t.same([await text('/f/./c//x'), await status('/f/../c/x')], ['open', 404])
})

t.test('prefixes with a parameter, a final slash or another case', async (t) => {
  const { root } = tree(t, { ...FILES, 'www/index.html': '' })
  const { text, status } = await host(
    t,
    (app) => {
      app.register(async (scope) => scope.register(staticFiles, { root }), { prefix: '/u/:id' })
      app.register(async (scope) => scope.register(staticFiles, { root }), { prefix: '/slash/' })
      app.register(async (scope) => scope.register(staticFiles, { root, prefix: 'in/' }), { prefix: '/out/' })
    },
    { routerOptions: { caseSensitive: false } },
  )
  for (const mount of ['/u/7', '/slash', '/SLASH', '/out/in'])
    t.equal(await text(`${mount}/sub/b.txt`), 'b', mount)
  t.same([await status('/u/7'), await status('/out/in')], [301, 301])
})

t.test('redirects and links keep a prefix that a proxy strips', async (t) => {
  const { root } = tree(t, FILES)
  const { request } = await host(t, (app) =>
    app.register(meerkat, { config: { document_root: root }, prefix: '/files' }),
  )
  const proxy = http.createServer((incoming, outgoing) => {
    request(incoming.url.replace(/^\/app/, ''))
      .on('response', (answer) => answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)))
      .end()
  })
  t.teardown(() => proxy.close().closeAllConnections())
  await once(proxy.listen(0, '127.0.0.1'), 'listening')
  const base = `http://127.0.0.1:${proxy.address().port}/app/files`
  t.equal((await fetch(base)).url, `${base}/`)
  const page = await fetch(`${base}/sub`)
  t.equal(page.url, `${base}/sub/`)
  const links = [...(await page.text()).matchAll(/<a href="([^?"]+)"/g)].map(
    ([, href]) => new URL(href, page.url).href,
  )
  t.same([...new Set(links)], [`${base}/`, `${base}/sub/b.txt`])
})

t.test('large files pass through an onSend hook, HTTP/2 and inject', async (t) => {
  const big = randomBytes(3 << 20)
  const { root } = tree(t, { 'www/big': big, 'www/medium': big.subarray(0, 300_000), 'www/small': 's' })
  const zipping = await host(t, (app) => {
    app.register(staticFiles, { root })
    app.addHook('onSend', async ({ query }, reply, payload) =>
      'zip' in query && reply.removeHeader('content-length') ? payload.pipe(createGzip()) : payload,
    )
  })
  t.ok(gunzipSync((await zipping.ask('/big?zip')).bytes).equals(big))
  t.ok((await zipping.app.inject('/big')).rawPayload.equals(big))

  const { url } = await host(t, (app) => app.register(meerkat, { config: { document_root: root } }), {
    http2: true,
  })
  const session = http2.connect(url)
  const get = async (path) => Buffer.concat(await session.request({ ':path': path }).toArray())
  t.ok((await get('/big')).equals(big))
  t.same([(await get('/medium')).length, String(await get('/small'))], [300_000, 's'])
  t.match(String(await get('/')), 'medium')
  session.close()
})
