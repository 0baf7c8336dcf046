import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import rewrites from 'fastify-meerkat/rewrites'
import staticFiles from 'fastify-meerkat/static'
import { host, serve, startFailure } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

t.test('to a folder or a file, and never out of it', async (t) => {
  const files = {
    'data/a': 'data',
    'data/index.html': 'index',
    'data/out': link('../outside'),
    'datax/a': 'NO',
    outside: 'NO',
    one: 'one',
  }
  const { text, status, ask } = await serve(t, { ...files, 'www/mx/a': 'root' }, ({ at }) => ({
    url_rewrites: `/m=${at('data')},/~bill=${at('data')}/,/d/=${at('data')},**.doc$=${at('one')},/one=${at('one')},/m/a=${at('one')}`,
  }))
  const answers = {
    '/m/a': 'data',
    '/M/': 'index',
    '/~bill/a': 'data',
    '/d/a': 'data',
    '/x/y.doc': 'one',
    '/one': 'one',
    '/mx/a': 'root',
  }
  for (const [target, answer] of Object.entries(answers)) t.equal(await text(target), answer, target)
  for (const target of ['/~bill../outside', '/~bill%2e%2e%2foutside', '/m/out', '/one/x', '/onex'])
    t.equal(await status(target), 404, target)
  t.equal((await ask('/m?a=1')).headers.location, './m/?a=1')
})

t.test('targets start at the config file, and rules keep their order', async (t) => {
  const disk = tree(t, { 'etc/a.yaml': 'url_rewrites:\n  /a/: ../www/\n  404: /x y\n  "@Bücher.test": .\n' })
  const expected = [
    ['/a/', `${disk.root}/`],
    ['404', '/x%20y'],
    ['@Bücher.test', disk.at('etc')],
  ]
  t.same((await loadConfig(disk.at('etc/a.yaml'))).url_rewrites, expected)
})

t.test('a malformed rule stops the start and is quoted', async (t) => {
  for (const rule of [
    '/a',
    'a=/',
    '/a=',
    '/a=/absent/x',
    '@*.test=/',
    '@a.test:80=/',
    '200=/x',
    '401=/x',
    '404=x',
    '404=//evil.test',
  ]) {
    await t.rejects(loadConfig({ w: rule }), { message: `"${rule}"` }, rule)
  }
})

t.test('virtual hosts swap the root, and path rules override them', async (t) => {
  const { text } = await serve(t, { 'www/a': 'main', 'foo/a': 'foo', 'shared/a': 'shared' }, ({ at }) => ({
    url_rewrites: [`/s/=${at('shared')}`, `@foo.test=${at('foo')}`, `@foo.test=${at('shared')}`],
  }))
  const at = (name, target) => text(target, { headers: { host: name } })
  t.same(
    [await at('FOO.test.:80', '/a'), await at('foo.test.evil', '/a'), await at('foo.test', '/s/a')],
    ['foo', 'main', 'shared'],
  )
})

t.test('hiding holds for the file that a rewrite reaches', async (t) => {
  const { status } = await serve(t, { 'www/private/sub/a': '', 'www/.git/a': '' }, ({ at }) => ({
    hide_files_patterns: '/private',
    url_rewrites: { '/p/': at('www/private/sub'), '/g/': at('www/.git') },
  }))
  t.same([await status('/p/a'), await status('/g/a')], [404, 404])
})

t.test('error redirects are escaped, and cannot loop', async (t) => {
  const { ask, status } = await serve(
    t,
    { 'www/d/': '' },
    { d: false, url_rewrites: '404=/oops,403=/oops?lang=en#top' },
  )
  const { status: code, headers } = await ask('/a%0d%0a&b?x=1&y=%20')
  t.same(
    [code, headers.location],
    [302, '/oops?code=404&orig_uri=%2Fa%0D%0A%26b&query_string=x%3D1%26y%3D%2520'],
  )
  t.equal((await ask('/d/')).headers.location, '/oops?lang=en&code=403&orig_uri=%2Fd%2F&query_string=#top')
  t.same(
    [await status(headers.location), await status('/oops'), await status('/x', { method: 'PROPFIND' })],
    [404, 404, 404],
  )
})

t.test('alone under a prefix, with a fallback that hides no real file', async (t) => {
  const { root } = tree(t, { 'www/app.html': 'app', 'www/a.css': 'css', 'www/d/': '' })
  const { text, status, ask } = await host(t, (app) => {
    app.register(rewrites, { prefix: '/p', fallback: 'app.html', rules: { 404: '/app.html' } })
    app.register(staticFiles, { prefix: '/p', root })
  })
  t.same(
    [await text('/p/a.css'), await text('/p/post/7?x=1'), await text('/p/a.css/x/')],
    ['css', 'app', 'app'],
  )
  t.same([await text('/p/d/'), await text('/p/d'), await status('/other')], ['app', 'app', 404])
  t.match((await ask('/p/.env')).headers.location, /^\/p\/app.html\?code=404/)
  t.match(
    await startFailure((app) => app.register(rewrites, { root, fallback: '/absent' })),
    /there is no file "\/absent"/,
  )
})
