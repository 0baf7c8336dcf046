import fc from 'fast-check'
import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import redirects from 'fastify-meerkat/redirects'
import staticFiles from 'fastify-meerkat/static'
import { RuleTable } from '../../../dist/plugins/redirects/table.js'
import { share } from '../../support/dav.js'
import { entry, loggedIn } from '../../support/logins.js'
import { holds, madeOf } from '../../support/property.js'
import { PRINT_ENVIRONMENT, variablesIn } from '../../support/scripts.js'
import { host, serve } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

async function hop(site, path, options) {
  const { status, headers } = await site.ask(path, options)
  return [status, headers.location].join(' ').trim()
}

t.test('rules, captures and the query', async (t) => {
  const rules = {
    '/old': '/new?from=old#top',
    '/blog/pinned': '/pinned 302',
    '/blog/*': 'https://blog.test/:splat',
    '/blog/late': '/never',
    '/u/:name/:tab': { to: '/user?name=:name#:tab', status: 307 },
    '/out/*': '/:splat/x',
    '/wiki': '/w/Special:Search',
    '/caf%C3%A9': '/café au lait',
    '/docs': '/docs/',
  }
  const site = await serve(t, { 'www/old': 'shadowed' }, { redirects: rules })
  const cases = {
    '/old': '301 /new?from=old#top',
    '/old/?a=1&b=%20': '301 /new?from=old&a=1&b=%20#top',
    '/older': '404',
    '/OLD': '404',
    '/blog/pinned': '302 /pinned',
    '/blog/late': '301 https://blog.test/late',
    '/blog': '301 https://blog.test/',
    '/blog/a/b/': '301 https://blog.test/a/b/',
    '/blog/a%3Fb%23c%25%0D%0A': '301 https://blog.test/a%3Fb%23c%25%0D%0A',
    '/u/a&admin=1/posts': '307 /user?name=a%26admin%3D1#posts',
    '/u/a': '404',
    '/out/': '301 /x',
    '/out//evil.test': '301 /evil.test/x',
    '/out/%5Cevil.test': '301 /%5Cevil.test/x',
    '/wiki': '301 /w/Special:Search',
    '/cafe%CC%81': '301 /caf%C3%A9%20au%20lait',
    '/docs': '301 /docs/',
    '/docs/': '404',
  }
  for (const [path, expected] of Object.entries(cases)) t.equal(await hop(site, path), expected, path)
})

t.test('whatever is captured arrives as that value', async (t) => {
  const table = new RuleTable({ '/a/:one': '/b/:one?v=:one&w=1' })
  const value = madeOf(['a', '?', '#', '&', '=', '%', '%2F', '\\', '\n', ' ', '+', ':one', 'é', '@', '$&'])
  await holds(t, 'in the path and the query', [value.filter(Boolean)], (text) => {
    const { path, query } = table.find(`/a/${text}`).destination
    const url = new URL(`${path}?${query}`, 'http://site.test')
    const seen = [url.host, decodeURIComponent(url.pathname), ...url.searchParams.values()]
    return seen.join('|') === ['site.test', `/b/${text}`, text, '1'].join('|')
  })
  const rule = madeOf(['/', 'a', ':x', '*', '=', ',', '?', ' 200', 'http://', '%', '\ud800', ':splat'])
  await holds(t, 'any text is a rule or a clear fault', [fc.array(rule, { maxLength: 3 })], (texts) => {
    try {
      return new RuleTable(texts).rules.every(({ from }) => from.startsWith('/'))
    } catch (error) {
      return error.code === 'MEERKAT_CONFIG'
    }
  })
})

t.test('faults stop the start', async (t) => {
  const many = (count, path) => Array.from({ length: count }, (_, n) => `/${n}${path}=/new`)
  const cases = [
    ['/a=/a', /\/a starts a loop/],
    ['/a=/b,/b=/c,/c=/a', /loop: \/a to \/b to \/c to \/a/],
    ['/a/*=/a/b/:splat', /starts a loop/],
    ['/a/:x=/b/:x,/b/c=/a/c', /\/b\/c starts a loop/],
    ['/a=/a?x=1', /starts a loop/],
    ['http://a.test/%20=/', /start/],
    ['/a=new', /a path from \/ or an http/],
    ['/a=//evil.test', /a path from \/ or an http/],
    ['/a/:x=https://:x.test/', /no capture/],
    ['/a=/b/:page', /captures no :page/],
    ['/a/*=/b/*', /write :splat/],
    ['/a/*/b=/c', /only after the last slash/],
    ['/a=https://b.test 200', /reverse_proxy/],
    ['/a=/b 404', /status is one of/],
    [{ '/a': { too: '/b' } }, /"too" is unknown/],
    [many(10_001, ''), /10000 rules/],
    [many(501, '/*'), /500 rules may have captures/],
  ]
  for (const [rules, cause] of cases) await t.rejects(loadConfig({ redirects: rules }), cause)
  const entries = [{ from: '/a', to: '/b', status: 302 }]
  t.same((await loadConfig({ redirects: entries })).redirects, [['/a', { to: '/b', status: 302 }]])
  t.same((await loadConfig({ redirects: '/a=/b?c=1,2,/d=/e 302' })).redirects, [
    ['/a', { to: '/b?c=1,2', status: 301 }],
    ['/d', { to: '/e', status: 302 }],
  ])
})

t.test('a loop that only a request shows is cut short', async (t) => {
  const site = await serve(t, { 'www/d/index.html': 'd' }, { redirects: '/a=http://me.test/b,/b=/a,/d/=/d' })
  t.equal(await hop(site, '/a'), '301 http://me.test/b')
  t.equal(await hop(site, '/a', { headers: { host: 'me.test' } }), '508')
  await site.logged(/a loop from \/a to \/b/)
  t.same([await hop(site, '/d'), await hop(site, '/d/')], ['301 ./d/', '200'])
})

t.test('status 200 rewrites, behind the guards of both paths', async (t) => {
  const files = {
    'www/lib/fetch.cgi': PRINT_ENVIRONMENT,
    'www/docs/index.html': 'index',
    'www/docs/a.bak': 'hidden',
    'www/private/a': 'private',
    'www/private/.htpasswd': entry('ada', 'pw'),
    'www/.env': 'secret',
  }
  const rules = [
    '/_media/*=/lib/fetch.cgi?media=:splat 200',
    '/v1/*=/:splat 200',
    '/private/open=/docs/ 200',
    '/me/:id=/users/:id?tab=a 200',
  ]
  const site = await serve(t, files, { redirects: rules, x: '**.bak$' }, (server) =>
    server.get('/users/:id', ({ params, query }) => ({ ...params, ...query })),
  )
  t.has(variablesIn(await site.text('/_media/wiki:a%26b.png?w=9')), {
    QUERY_STRING: 'media=wiki%3Aa%26b.png&w=9',
    SCRIPT_NAME: '/lib/fetch.cgi',
    REQUEST_URI: '/_media/wiki:a%26b.png?w=9',
  })
  t.equal(await site.text('/v1/docs'), 'index')
  t.same(await site.json('/me/7?b=1'), { id: '7', tab: 'a', b: '1' })
  const paths = ['/v1/docs/a.bak', '/v1/.env', '/v1/v1/docs/', '/v1/private/a', '/private/open']
  t.same(await Promise.all(paths.map((path) => site.status(path))), [404, 404, 404, 401, 401])
  t.equal((await loggedIn(site, 'ada', 'pw')('/v1/private/a')).text, 'private')
})

t.test('no write goes through a rewrite', async (t) => {
  const site = await share(t, { 'www/a': 'a' }, { redirects: '/alias/*=/a 200' })
  const write = loggedIn(site, 'ada', 'pw')
  for (const method of ['PUT', 'DELETE']) t.equal((await write('/alias/x', { method })).status, 403)
  t.equal(site.read('www/a'), 'a')
})

t.test('a stranger learns no rule', async (t) => {
  t.equal(await hop(await serve(t, {}, { redirects: '/a=/b', auth: 'ada:pw' }), '/a'), '401')
  t.equal(await hop(await serve(t, {}, { redirects: '/a=/b', l: '-127.0.0.1' }), '/a'), '403')
})

t.test('alone in a host application, below a prefix', async (t) => {
  const app = await host(t, (app) => {
    app.register(redirects, { prefix: '/site', rules: { '/a/*': '/b/:splat', '/c': 'https://c.test' } })
    app.get('/a/x', async () => 'host')
  })
  const hops = await Promise.all(['/site/a/x', '/site/c', '/site/none', '/a/x'].map((path) => hop(app, path)))
  t.same(hops, ['301 /site/b/x', '301 https://c.test/', '404', '200'])
})

t.test('a rewrite does not get round a site with guards of its own', async (t) => {
  const { root, at } = tree(t, { 'www/a': 'a', 'www/admin/a': 'private' })
  const app = await host(t, (app) => {
    app.register(redirects, { rules: '/v1/*=/:splat 200' }).register(staticFiles, { root })
    const guarded = async (scope) => {
      scope.addHook('onRequest', async (_request, reply) => reply.code(401).send())
      scope.register(staticFiles, { root: at('www/admin') })
    }
    app.register(guarded, { prefix: '/admin' })
  })
  t.same(
    await Promise.all(['/v1/a', '/admin/a', '/v1/admin/a'].map((path) => app.status(path))),
    [200, 401, 404],
  )
})
