import assert from 'node:assert/strict'
import { once } from 'node:events'
import http2 from 'node:http2'
import fc from 'fast-check'
import t from 'tap'
import acl from 'fastify-meerkat/acl'
import digestAuth from 'fastify-meerkat/digest-auth'
import headers from 'fastify-meerkat/headers'
import hideFiles from 'fastify-meerkat/hide-files'
import rewrites from 'fastify-meerkat/rewrites'
import staticFiles from 'fastify-meerkat/static'
import throttle from 'fastify-meerkat/throttle'
import { entry, loggedIn } from '../../support/logins.js'
import { holds } from '../../support/property.js'
import { host } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

const FILES = {
  pw: entry('ada', 'pw'),
  'www/admin/a': 'PRIVATE',
  'www/é/a': 'PRIVATE',
  'www/folder/.htpasswd': entry('ada', 'pw'),
  'www/folder/a': 'PRIVATE',
  'www/hidden/a': 'PRIVATE',
  'www/open/a': 'open',
  'www/link': link('.'),
}

const pluginsFor = (disk) => [
  [staticFiles, { root: disk.root }],
  [digestAuth, { protect: { '/admin': disk.at('pw'), '/route': disk.at('pw'), '/é': disk.at('pw') } }],
  [hideFiles, { patterns: '/hidden' }],
  [rewrites, { rules: { '/alias': `${disk.root}/`, 404: '/open/a' } }],
  [acl, { rules: '+127.0.0.1' }],
  [headers, { headers: 'X-A: b', allowOrigins: '*' }],
  [throttle, { rules: '*=100m' }],
]

function guardedApp(t, plugins, options) {
  return host(
    t,
    (app) => {
      for (const [plugin, settings] of plugins) app.register(plugin, settings)
      for (const url of ['/route/a', '/route/*']) app.get(url, async () => 'PRIVATE')
    },
    options,
  )
}

const respelt = (name) =>
  fc
    .tuple(fc.constantFrom(name, name.toUpperCase(), name.normalize('NFD')), fc.nat(8))
    .map(([text, at]) =>
      [...text]
        .map((letter, index) =>
          index === at && letter < '\x7f'
            ? `%${letter.charCodeAt(0).toString(16)}`
            : encodeURIComponent(letter),
        )
        .join(''),
    )
const SEPARATORS = [
  '/',
  '/',
  '/',
  '//',
  '/./',
  '%2f',
  '/%2e/',
  '/open/../',
  '/x/%2E%2e/',
  '\\',
  '/link/',
  ';x/',
  '%252f',
  './',
]
const spellings = fc
  .tuple(
    fc.constantFrom(
      '/',
      '/',
      '//',
      '/./',
      '/alias',
      '/alias/',
      '/link/',
      '/open/../',
      '/open%2f..%2f',
      'http://a/',
    ),
    fc.constantFrom('admin', 'é', 'folder', 'hidden', 'route').chain(respelt),
    fc.constantFrom(...SEPARATORS),
    respelt('a'),
    fc.constantFrom('', '', '', '/', '/.', '?', '#', ';', '/../../open/a', '#/../../open/a', '%00'),
  )
  .map((parts) => parts.join(''))

const LENIENT = {
  caseSensitive: false,
  ignoreDuplicateSlashes: true,
  ignoreTrailingSlash: true,
  useSemicolonDelimiter: true,
}

for (const [name, routerOptions] of Object.entries({ default: {}, lenient: LENIENT })) {
  t.test(`no spelling reaches a protected or hidden file or route, with the ${name} router`, async (t) => {
    const site = await guardedApp(t, pluginsFor(tree(t, FILES)), { routerOptions })
    let challenged = 0
    await holds(
      t,
      'without a password',
      [spellings],
      async (target) => {
        const { status, text } = await site.ask(target)
        challenged += status === 401
        assert.doesNotMatch(text, /PRIVATE/)
      },
      1500,
    )
    t.ok(challenged > 300, `${challenged} of the spellings did lead to a guard`)
  })
}

t.test('shuffling the order of registration changes no answer', async (t) => {
  const plugins = pluginsFor(tree(t, FILES))
  const preflight = {
    method: 'OPTIONS',
    headers: { origin: 'http://a.test', 'access-control-request-method': 'PUT' },
  }
  async function answers(order) {
    const site = await guardedApp(t, order)
    const results = []
    for (const target of ['/open/a', '/alias/admin/a', '/folder/a', '/hidden/a', '/route/a']) {
      for (const options of [{}, preflight, { ...preflight, localAddress: '127.0.0.2' }]) {
        const { status, headers, text } = await loggedIn(site, 'ada', 'pw')(target, options)
        results.push([status, text, headers['x-a'], headers['access-control-allow-origin']])
      }
    }
    await site.app.close()
    return results
  }
  const expected = await answers(plugins)
  t.same([...new Set(expected.map(([status]) => status))], [200, 204, 403, 302])
  const orders = fc.shuffledSubarray(plugins, { minLength: plugins.length })
  await holds(
    t,
    'in any order',
    [orders],
    async (order) => assert.deepEqual(await answers(order), expected),
    20,
  )
})

t.test("a guard with a prefix holds for the router's reading of a semicolon, and of raw bytes", async (t) => {
  const build = (app) =>
    app
      .register(acl, { rules: '+127.0.0.2', prefix: '/admin' })
      .get('/admin', async () => 'PRIVATE')
      .get('/admin/*', async () => 'PRIVATE')
  const { status } = await host(t, build, { routerOptions: LENIENT })
  t.same([await status('/admin;x'), await status('/%61dmin/a;%ff')], [403, 403])
  const session = http2.connect((await host(t, build, { http2: true })).url)
  const [headers] = await once(session.request({ ':path': '/%61dmin/x\xff' }).resume(), 'response')
  t.ok([400, 403].includes(headers[':status']))
  session.close()
})

t.test('a guard with a prefix holds for its files by any URL', async (t) => {
  const disk = tree(t, { ...FILES, 'www/open/l': link('../admin/a') })
  for (const [guard, options, refusal] of [
    [acl, { rules: '+127.0.0.2' }, 403],
    [digestAuth, { file: disk.at('pw') }, 401],
  ]) {
    const { status } = await host(t, (app) => {
      app
        .register(staticFiles, { root: disk.root })
        .register(rewrites, { rules: { '/x/': disk.at('www/admin') } })
      app.register(guard, { ...options, prefix: '/admin' })
    })
    t.same(
      await Promise.all(['/open/l', '/link/admin/a', '/x/a', '/open/a'].map((target) => status(target))),
      [refusal, refusal, refusal, 200],
    )
  }
})
