import { writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import acl from 'fastify-meerkat/acl'
import staticFiles from 'fastify-meerkat/static'
import webdav from 'fastify-meerkat/webdav'
import { davAs, lockInfo, multistatus, namesIn, setting, share } from '../../support/dav.js'
import { entry } from '../../support/logins.js'
import { onLinux } from '../../support/programs.js'
import { HEAD, sh } from '../../support/scripts.js'
import { host, serve, startFailure } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

const WRITES = ['PUT', 'DELETE', 'MKCOL', 'COPY', 'MOVE', 'PROPPATCH', 'LOCK', 'UNLOCK']
const to = (destination) => ({ destination })

t.test('without a password file the share is read-only', async (t) => {
  const site = await serve(t, { 'www/a': 'a', 'www/index.html': '' })
  for (const method of WRITES)
    t.same([await site.status('/a', { method }), await site.status('/new', { method })], [405, 405], method)
  t.has(await site.ask('/', { method: 'OPTIONS' }), { headers: { dav: '1' } })
  t.same(Object.keys(multistatus(await site.text('/', { method: 'PROPFIND' }))).sort(), [
    '/',
    '/a',
    '/index.html',
  ])
  const writable = await share(t, { 'www/a': 'a' })
  for (const method of WRITES) t.equal(await writable.anonymous('/a', { method }), 401, method)
})

t.test('PROPFIND needs read rights, and respects hiding and enable_directory_listing', async (t) => {
  const files = {
    'www/p/.htpasswd': entry('cy', 'pw'),
    'www/hidden': '',
    'www/.env': '',
    'www/gone': link('nowhere'),
    'www/ok.txt': '',
  }
  const site = await share(t, files, { hide_files_patterns: 'hidden' })
  t.same(Object.keys(multistatus(await site.text('/', { method: 'PROPFIND' }))).sort(), [
    '/',
    '/ok.txt',
    '/p/',
  ])
  t.same([await site.status('PROPFIND', '/p/'), await site.status('PROPFIND', '/hidden')], [401, 404])
  const closed = await share(t, files, { enable_directory_listing: false })
  t.same(
    [await closed.status('PROPFIND', '/', { depth: 1 }), await closed.status('PROPFIND', '/', { depth: 0 })],
    [403, 207],
  )
})

t.test('a writer who may not read can upload, and reaches nothing else', async (t) => {
  const files = { readers: entry('cy', 'pw'), 'www/a': 'a', 'www/s.cgi': sh(`${HEAD}; printf ran`) }
  const site = await share(t, files, ({ at }) => ({ global_auth_file: at('readers') }))
  t.same(
    [
      await site.status('PUT', '/b', {}, 'b'),
      await site.status('GET', '/b'),
      await site.status('PUT', '/s.cgi'),
    ],
    [201, 401, 401],
  )
  t.equal(await site.status('COPY', '/a', to('/c')), 403)
  const reader = davAs(site, 'cy')
  t.same([(await reader('PUT', '/b', {}, 'x')).status, (await reader('PUT', '/s.cgi')).text], [401, 'ran'])
})

t.test('nothing is carried out from under a password that the user lacks', async (t) => {
  const files = {
    admins: entry('bo', 'pw'),
    'www/d/p/.htpasswd': entry('bo', 'pw'),
    'www/d/p/a': '',
    'www/e/u/a': '',
    'www/f/l': link('../d/p/a'),
    'www/a': '',
  }
  const site = await share(t, files, ({ at }) => ({ protect_uri: { '/e/u/a': at('admins') } }))
  const before = namesIn(site.root)
  for (const method of ['COPY', 'MOVE']) {
    for (const source of ['/d/p/a', '/d/p', '/d', '/e', '/f'])
      t.equal(await site.status(method, source, to('/out')), 403, `${method} ${source}`)
    t.equal(await site.status(method, '/a', to('/d/p/in')), 403)
  }
  t.same(namesIn(site.root), before)
  t.equal((await davAs(site, 'bo')('COPY', '/d', to('/out'))).status, 207)
  t.same(namesIn(site.at('www/out')), ['p', 'p/a'])
})

t.test('no method touches a secret or hidden file, also through its folder', async (t) => {
  const files = {
    'www/d/.env': '',
    'www/h/x.bak': '',
    'www/k/pw': entry('ada', 'pw'),
    'www/s/private/a': '',
    'www/a': '',
    'www/l': link('k/pw'),
  }
  const site = await share(t, files, ({ at }) => ({
    dav_auth_file: at('www/k/pw'),
    hide_files_patterns: '**.bak$|/top/private|closed/',
  }))
  const before = namesIn(site.root)
  for (const name of [
    '/.htpasswd',
    '/.meerkat/x',
    '/d/.env',
    '/k/pw',
    '/l',
    '/new.bak',
    '/closed/a',
    '/.git/hooks/x',
  ]) {
    for (const method of WRITES)
      t.equal(
        await site.status(method, name, to('/out'), method === 'LOCK' && lockInfo()),
        ['PUT', 'MKCOL', 'LOCK'].includes(method) ? 403 : 404,
        `${method} ${name}`,
      )
    for (const method of ['COPY', 'MOVE'])
      t.equal(await site.status(method, '/a', to(name)), 403, `${method} to ${name}`)
  }
  for (const folder of ['/d', '/h', '/k']) {
    const statuses = [
      await site.status('DELETE', folder),
      await site.status('MOVE', folder, to('/out')),
      await site.status('COPY', '/a', to(folder)),
    ]
    t.same(statuses, [403, 403, 403], folder)
  }
  t.equal(await site.status('MOVE', '/s', to('/top')), 403, 'a member would become hidden')
  t.same(namesIn(site.root), before)
})

t.test('scripts are neither made, changed nor read, unless allowed', async (t) => {
  const script = sh(`${HEAD}; printf "$REQUEST_METHOD"`)
  const files = { 'www/d/s.cgi': script, 'www/t/a': 'a', 'www/l': link('d/s.cgi') }
  const options = { cgi_pattern: '**.cgi$|**.php$|/bin/' }
  const site = await share(t, files, options)
  const before = namesIn(site.root)
  for (const name of ['/x.PHP', '/x.shtml', '/x.lp', '/d/.user.ini', '/d/php.ini']) {
    const statuses = [
      await site.status('PUT', name, {}, 'x'),
      await site.status('MOVE', '/t/a', to(name)),
      await site.status('LOCK', name, {}, lockInfo()),
    ]
    t.same(statuses, [403, 403, 403], name)
  }
  for (const method of ['COPY', 'MOVE']) {
    for (const [source, destination] of [
      ['/d/s.cgi', '/s.txt'],
      ['/l', '/s.txt'],
      ['/d', '/e'],
      ['/t', '/bin'],
      ['/t/a', '/d/s.cgi'],
      ['/t', '/d'],
    ]) {
      t.equal(await site.status(method, source, to(destination)), 403, `${method} ${source} ${destination}`)
    }
  }
  t.same(
    [await site.status('DELETE', '/d'), await site.status('PROPPATCH', '/d/s.cgi', {}, setting('<z:a/>'))],
    [403, 403],
  )
  for (const method of ['PUT', 'DELETE']) t.equal(await site.text('/d/s.cgi', { method }), method)
  t.same(
    [namesIn(site.root), site.read('www/d/s.cgi'), await site.status('PROPFIND', '/d/s.cgi')],
    [before, script, 207],
  )

  const open = await share(t, files, { ...options, dav_allow_scripts: true })
  t.same(
    [await open.status('PUT', '/d/s.cgi', {}, sh(`${HEAD}; printf new`)), await open.text('/d/s.cgi')],
    [204, 'new'],
  )
})

t.test('DELETE passes through no link and spares the root', async (t) => {
  const files = {
    'keep/a': '',
    'www/real/a': '',
    'www/in': link('real'),
    'www/d/out': link('../../keep'),
    'www/d/in': link('../real'),
  }
  const site = await share(t, files, ({ at }) => ({
    url_rewrites: { '/kept': at('keep'), '**.doc$': at('keep/a') },
  }))
  for (const name of ['/', '/in/a', '/kept/', '/x.doc']) t.equal(await site.status('DELETE', name), 403, name)
  t.same(
    [
      await site.status('PUT', '/d/out/b', {}, 'b'),
      await site.status('DELETE', '/d/'),
      await site.status('DELETE', '/in/'),
    ],
    [403, 204, 204],
  )
  t.same([namesIn(site.root), namesIn(site.at('keep'))], [['real', 'real/a'], ['a']])
})

t.test('writes are not sent to an index script or the fallback, and dav_root works', async (t) => {
  const site = await share(t, { 'www/index.cgi': sh(HEAD), 'drop/': '' }, ({ at }) => ({
    fallback: '/index.cgi',
    dav_root: at('drop'),
  }))
  t.same([await site.status('PUT', '/a', {}, 'a'), await site.status('COPY', '/a', to('/b'))], [201, 201])
  t.same([namesIn(site.at('drop')), namesIn(site.root)], [['a', 'b'], ['index.cgi']])
  t.same(Object.keys(multistatus((await site.dav('PROPFIND', '/')).text)).sort(), ['/', '/a', '/b'])
})

t.test('as a guest, with its own authorize function', async (t) => {
  const { root } = tree(t, { 'www/a': 'a', 'www/inner/': '', 'www/lan/': '' })
  const asked = []
  const authorize = async ({ headers }, write) => asked.push(write) && headers.key === 'yes'
  const { ask, url } = await host(t, (app) => {
    app.register(webdav, { root, prefix: '/dav', authorize })
    app.register(staticFiles, { root: `${root}/inner`, prefix: '/dav/inner' })
    app.register(acl, { rules: '+127.0.0.2', prefix: '/dav/lan' })
  })
  const copy = async (destination, key = 'yes') =>
    (await ask('/dav/a', { method: 'COPY', headers: { destination, key } })).status
  t.same([await copy('/dav/%62', 'no'), await copy(`${url}/dav/b`)], [403, 201])
  t.same(asked[0], { path: '/dav/a', destination: '/dav/b' })
  for (const elsewhere of ['/b', '/dav/../b', 'http://other.test/dav/c', '/dav/inner/c'])
    t.equal(await copy(elsewhere), 502, elsewhere)
  t.same([await copy('c'), await copy('/dav/lan/c'), namesIn(root)], [400, 403, ['a', 'b', 'inner', 'lan']])
  t.match(
    await startFailure((app) => app.register(webdav, { root, authorize, allowAnonymousWrites: true })),
    /only one of/,
  )
})

t.test('a name that is not UTF-8 refuses work on its folder', onLinux, async (t) => {
  const site = await share(t, { 'www/old/a': '' })
  writeFileSync(Buffer.concat([Buffer.from(site.at('www/old/caf')), Buffer.of(0xe9)]), '')
  t.same([await site.status('DELETE', '/old'), await site.status('COPY', '/old', to('/new'))], [403, 403])
})

t.test('a writer can reach neither the config names nor the code of the server', async (t) => {
  const installed = fileURLToPath(new URL('../../../dist/', import.meta.url))
  const site = await share(
    t,
    { 'www/mongoose.conf': '', 'www/.env~': '' },
    { url_rewrites: { '/own/': installed } },
  )
  t.same([await site.anonymous('/mongoose.conf'), await site.anonymous('/.env~')], [404, 404])
  t.same([await site.status('PUT', '/meerkat.yaml'), await site.status('PUT', '/own/lib/new.js')], [403, 403])
})
