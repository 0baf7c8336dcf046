// The entries of `sites`, as clients see them.
import { once } from 'node:events'
import t from 'tap'
import meerkat from 'fastify-meerkat'
import { WebSocket } from 'ws'
import { visitOf } from '../../../dist/lib/site/index.js'
import { backEnd } from '../../support/back-end.js'
import { until } from '../../support/client.js'
import { davAs, WRITERS } from '../../support/dav.js'
import { entry } from '../../support/logins.js'
import { PRINT_ENVIRONMENT, variablesIn } from '../../support/scripts.js'
import { host, serve } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

const on = (name, options = {}) => ({ ...options, headers: { host: name, ...options.headers } })
const named = (...names) => Object.fromEntries(names.map((name) => [`${name}/index.html`, name]))

t.test('the most exact host wins, then the longest prefix', async (t) => {
  const site = await serve(
    t,
    { ...named('www', 'shop', 'wild', 'deep', 'admin', 'files', 'inner', 'only'), 'www/top': 'top' },
    ({ at }) => ({
      trust_proxy: '127.0.0.1',
      sites: [
        { prefix: '/files', document_root: at('files') },
        { hosts: '*.example', document_root: at('wild') },
        { hosts: ['shop.example', 'Bücher.test', '[::1]'], document_root: at('shop') },
        { hosts: '*.eu.example', document_root: at('deep') },
        { hosts: 'shop.example', prefix: '/admin/', document_root: at('admin') },
        { prefix: '/files/é/b', document_root: at('inner') },
        { hosts: 'only.test', prefix: '/only', document_root: at('only') },
      ],
    }),
  )
  const expected = {
    'shop.example /': 'shop',
    'SHOP.example.:8080 /': 'shop',
    'xn--bcher-kva.test /': 'shop',
    '[::1]:80 /': 'shop',
    'a.b.example /': 'wild',
    'a.eu.example /': 'deep',
    'example /': 'www',
    'shop.example /admin/': 'admin',
    'shop.example /x/../ADMIN//': 'admin',
    'other.test /%66iles/': 'files',
    'other.test /files/e%CC%81/b/': 'inner',
    'only.test /only/': 'only',
    'only.test /files/': 'files',
    'only.test /files/../top': 'top',
    'shop.example /files/': 404,
    'shop.example /top': 404,
    'other.test /filesx/': 404,
    'other.test /files': 301,
  }
  for (const [asked, answer] of Object.entries(expected)) {
    const { status, text } = await site.ask(asked.split(' ')[1], on(asked.split(' ')[0]))
    t.equal(status === 200 ? text : status, answer, asked)
  }
  t.equal(await site.text('/', { headers: { 'x-forwarded-host': 'shop.example' } }), 'shop')
})

t.test("the top level's guards, headers and logs cover every entry", async (t) => {
  const files = {
    users: entry('ada', 'pw'),
    'shop/a': 'a',
    'shop/a.bak': '',
    'shop/mine.tmp': '',
    'www/mine.tmp': '',
    'shop/out': link('../www/mine.tmp'),
    'shop/own/.htpasswd': entry('bo', 'pw'),
  }
  const site = await serve(t, files, ({ at }) => ({
    trust_proxy: '127.0.0.1',
    access_control_list: '+127.0.0.1',
    global_auth_file: at('users'),
    auth_schemes: 'basic',
    hide_files_patterns: '**.bak$',
    additional_header: ['X-Top: 1', 'X-Site: top'],
    access_log_file: at('all.log'),
    sites: [
      {
        hosts: 'shop.test',
        r: at('shop'),
        hide_files_patterns: '**.tmp$',
        additional_header: 'X-Site: shop',
        access_log_file: at('shop.log'),
      },
    ],
  }))
  const shop = (path, more) => site.ask(path, on('shop.test', { auth: 'ada:pw', ...more }))
  t.has(await shop('/a'), { text: 'a', headers: { 'x-top': '1', 'x-site': 'shop' } })
  t.equal((await shop('/a', { auth: undefined })).status, 401)
  t.equal((await shop('/a', { headers: { 'x-forwarded-for': '10.0.0.1' } })).status, 403)
  t.same(
    await Promise.all(
      ['/a.bak', '/mine.tmp', '/out', '/own/'].map(async (path) => (await shop(path)).status),
    ),
    [404, 404, 404, 401],
  )
  t.has(
    await site.ask('/mine.tmp', { auth: 'ada:pw' }),
    { status: 200, headers: { 'x-site': 'top' } },
    "an entry's rules stay its own",
  )
  const lines = (name) => site.read(name).split('\n').length - 1
  await until(() => lines('all.log') === 8 && lines('shop.log') === 7)
})

t.test('an entry starts from the switches of the top level, and nothing else', async (t) => {
  const page = 'word '.repeat(1000)
  const files = {
    'pages/404.html': 'top',
    'app/index.html': page,
    'app/404.html': 'own',
    'app/env.cgi': PRINT_ENVIRONMENT,
    'app/shut/.htaccess': 'Require all denied',
    'app/shut/a': '',
  }
  const site = await serve(t, files, ({ at }) => ({
    enable_cgi: false,
    enable_compression: true,
    error_pages: at('pages'),
    url_rewrites: '403=/elsewhere',
    sites: [
      { prefix: '/same', r: at('app') },
      { prefix: '/own', r: at('app'), enable_cgi: true, enable_compression: false, enable_htaccess: false },
      { prefix: '/site', r: at('app'), preset: 'spa', fallback: '' },
    ],
  }))
  const encodingAt = async (path) =>
    (await site.ask(path, { headers: { 'accept-encoding': 'gzip' } })).headers['content-encoding']
  t.same([await encodingAt('/same/'), await encodingAt('/own/')], ['gzip', undefined])
  t.same(
    [await site.status('/same/env.cgi'), await site.status('/same/shut/a'), await site.status('/own/shut/a')],
    [403, 404, 200],
  )
  t.has(variablesIn(await site.text('/own/env.cgi/x')), {
    SCRIPT_NAME: '/own/env.cgi',
    PATH_INFO: '/x',
    DOCUMENT_ROOT: site.at('app'),
  })
  t.match(
    [await site.text('/gone'), await site.text('/same/gone'), await site.text('/site/gone')],
    [/^top$/, /^404 Not/, /^own$/],
  )
})

t.test('no entry serves, lists or overwrites the secrets of another', async (t) => {
  const files = {
    'www/users': WRITERS,
    'www/shop/users': WRITERS,
    'www/shop/h.mjs': 'export default () => "h"',
  }
  const site = await serve(t, files, ({ at }) => ({
    dav_auth_file: at('www/users'),
    sites: [
      {
        hosts: 'shop.test',
        r: at('www/shop'),
        global_auth_file: at('www/shop/users'),
        a: at('www/shop/log'),
        handlers: [{ uri: '/h', module: at('www/shop/h.mjs') }],
      },
      { hosts: 'all.test', r: at('www') },
    ],
  }))
  for (const name of ['localhost', 'all.test']) {
    for (const path of ['/users', '/shop/users', '/shop/log', '/shop/h.mjs'])
      t.equal(await site.status(path, on(name)), 404)
    t.same((await site.json('/shop/', on(name))).entries, [])
  }
  t.ok((await davAs(site, 'ada')('PUT', '/shop/users', {}, 'x')).status >= 403)
  t.equal(site.read('www/shop/users'), WRITERS)
})

t.test('a write or a rewrite stays in its site', async (t) => {
  const files = { writers: WRITERS, 'www/a': 'a', 'www/private/a': 'private', 'share/a': 'a' }
  const site = await serve(t, files, ({ at }) => ({
    dav_auth_file: at('writers'),
    redirects: { '/peek/*': { to: '/private/:splat', status: 200 } },
    sites: [
      { prefix: '/private', r: at('www/private'), auth: 'cy:pw' },
      { prefix: '/share', r: at('share'), dav_auth_file: at('writers') },
      { prefix: '/empty', dav_auth_file: at('writers') },
    ],
  }))
  const status = async (...request) => (await davAs(site, 'ada')(...request)).status
  t.equal(await status('COPY', '/share/a', { destination: '/share/b' }), 201)
  t.equal(site.read('share/b'), 'a')
  t.same(
    [
      await status('COPY', '/a', { destination: '/private/b' }),
      await status('COPY', '/share/a', { destination: '/b' }),
    ],
    [502, 502],
  )
  t.same([await site.status('/peek/a'), await site.status('/PRIVATE/a')], [404, 401])
  for (const [method, path] of [
    ['PUT', '/empty/a'],
    ['PUT', '/empty/'],
    ['MKCOL', '/empty/'],
    ['DELETE', '/empty/'],
    ['GET', '/empty/'],
  ])
    t.ok((await status(method, path)) >= 400, `${method} ${path}, where there is no folder`)
})

t.test('handlers, WebSockets and back ends belong to their host', async (t) => {
  const module = (word) =>
    `export default (_, reply) => reply.sendFile('index.html'); export const websocket = (s) => s.send('${word}')`
  const { url } = await backEnd(t)
  const site = await serve(
    t,
    { ...named('one', 'two'), 'one.mjs': module('one'), 'two.mjs': module('two') },
    ({ at }) => ({
      sites: [
        ...['one', 'two'].map((name) => ({
          hosts: name,
          r: at(name),
          handlers: [{ uri: '/h', module: at(`${name}.mjs`) }],
        })),
        { hosts: 'api', reverse_proxy: `/=${url}` },
      ],
    }),
  )
  for (const name of ['one', 'two']) {
    t.equal(await site.text('/h', on(name)), name)
    const socket = new WebSocket(`ws://127.0.0.1:${site.port}/h`, on(name))
    t.equal(String((await once(socket, 'message'))[0]), name)
    socket.terminate()
  }
  t.same([await site.status('/h'), (await site.json('/h', on('api'))).url], [404, '/h'])
})

t.test('in a host application', async (t) => {
  const { at } = tree(t, named('shop', 'docs'))
  const config = {
    sites: [
      { hosts: 'shop.test', r: at('shop') },
      { prefix: '/docs', r: at('docs'), auth: 'ada:pw' },
    ],
  }
  const client = await host(t, (app) => {
    app.register(meerkat, { config, prefix: '/web' })
    app.get('/web/route', () => 'route')
    app.get('/web/*', () => 'rest')
  })
  t.same(
    [await client.text('/web/', on('shop.test')), await client.text('/web/docs/', { auth: 'ada:pw' })],
    ['shop', 'docs'],
  )
  t.same(
    [await client.text('/web/route', on('shop.test')), await client.text('/web/package.json')],
    ['route', 'rest'],
  )
  t.same([await client.status('/web/gone', on('shop.test')), await client.status('/web/docs/')], [404, 401])
})

t.test('1,000 sites add no route, hook or step to a request', async (t) => {
  const measure = async (count) => {
    let steps
    const site = await serve(
      t,
      named('www'),
      ({ root }) => ({
        sites: Array.from({ length: count }, (_, n) => ({
          hosts: `s${n}.test`,
          r: root,
          preset: 'spa',
          additional_header: `X-Site: ${n}`,
        })),
      }),
      (server) =>
        server.on('auth', (request) =>
          Boolean((steps = Object.values(visitOf(request).pipeline).flat().length)),
        ),
    )
    t.has(await site.ask('/', on(`s${count - 1}.test`)), {
      text: 'www',
      headers: { 'x-site': String(count - 1) },
    })
    return [steps, site.server.fastify.printRoutes({ includeHooks: true })]
  }
  t.same(await measure(1000), await measure(1))
})
