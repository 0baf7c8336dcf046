import fastifyStatic from '@fastify/static'
import t from 'tap'
import uriHandlers from 'fastify-meerkat/uri-handlers'
import { until } from '../../support/client.js'
import { entry, loggedIn } from '../../support/logins.js'
import { onLinux, openFiles } from '../../support/programs.js'
import { host, serve } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

const FILES = {
  'www/a.txt': 'hello',
  'www/Отчет.pdf': 'pdf',
  'www/a.bak': '',
  'www/.env': '',
  'www/a.php': '',
  'www/out': link('../private/b.txt'),
  'www/team/.htpasswd': entry('ada', 'pw'),
  'www/team/c.txt': 'team',
  'private/b.txt': 'beside',
}

const start = (t) =>
  serve(t, FILES, { hide_files_patterns: '**.bak$' }, (server, { at }) => {
    server.addUriHandler('/send', ({ query }, reply) => void reply.sendFile(query.name))
    server.addUriHandler('/private', ({ query }, reply) =>
      reply.sendFile(query.name, at('private'), { maxAge: 60_000 }),
    )
    server.addUriHandler('/team/download', async ({ query }, reply) => reply.download(query.name, query.as))
  })

t.test('sendFile and download send files, with ranges and conditions', async (t) => {
  const site = await start(t)
  const { text, headers } = await site.ask('/send?name=a.txt')
  t.same([text, headers['content-type']], ['hello', 'text/plain; charset=utf-8'])
  t.has(await site.ask('/send?name=/a.txt', { headers: { range: 'bytes=1-2' } }), { status: 206, text: 'el' })
  t.equal(await site.status('/send?name=a.txt', { headers: { 'if-none-match': headers.etag } }), 304)
  t.has(await site.ask('/private?name=b.txt'), {
    text: 'beside',
    headers: { 'cache-control': 'public, max-age=60' },
  })

  const ask = loggedIn(site, 'ada', 'pw')
  t.match(await ask('/team/download?name=team/c.txt&as=plan.txt'), {
    text: 'team',
    headers: { 'content-disposition': /^attachment; filename="?plan.txt/, 'cache-control': /^private/ },
  })
  t.match(
    (await ask(`/team/download?name=${encodeURIComponent('Отчет.pdf')}`)).headers['content-disposition'],
    encodeURIComponent('Отчет.pdf'),
  )
  await t.test('and close them', onLinux, (t) => t.resolves(until(() => openFiles(site.root).length === 0)))
})

t.test('they obey containment, hiding and passwords, and send no source', async (t) => {
  const site = await start(t)
  const statusOf = (name, uri = '/send') => site.status(`${uri}?name=${encodeURIComponent(name)}`)
  for (const name of [
    '../private/b.txt',
    site.at('private/b.txt'),
    'out',
    'a.bak',
    '.env',
    'team/.htpasswd',
    'team',
    'none',
    'a\0',
  ])
    t.equal(await statusOf(name), 404, name)
  t.same(
    [await statusOf('a.php'), await statusOf('team/c.txt'), await statusOf('../www/a.txt', '/private')],
    [403, 403, 404],
  )
})

t.test("the host's own @fastify/static stays as it is, and its routes get nothing of ours", async (t) => {
  const { at } = tree(t, FILES)
  const handlers = [{ uri: '/send', handler: (_request, reply) => reply.sendFile('b.txt') }]
  const withOwn = await host(t, (app) =>
    app
      .register(uriHandlers, { handlers })
      .register(fastifyStatic, { root: at('private'), serve: false })
      .setNotFoundHandler(handlers[0].handler),
  )
  t.same([await withOwn.text('/send'), await withOwn.text('/none')], ['beside', 'beside'])
  const without = await host(t, (app) =>
    app.register(uriHandlers, { handlers }).get('/route', (_request, reply) => typeof reply.sendFile),
  )
  t.same([await without.text('/route'), await without.status('/send')], ['undefined', 500])
})
