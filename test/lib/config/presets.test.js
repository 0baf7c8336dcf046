import t from 'tap'
import meerkat, { createServer, loadConfig } from 'fastify-meerkat'
import { HEAD, sh } from '../../support/scripts.js'
import { host, serve } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const FILES = {
  'www/index.html': 'home',
  'www/about.html': 'about',
  'www/404.html': 'lost',
  'www/error.html': 'a page like any other',
  'www/img/a.js': 'a',
  'www/a.cgi': sh(HEAD),
  'www/a.shtml': '',
  'www/a.lp': '',
}
const cacheControls = (site, ...paths) =>
  Promise.all(paths.map(async (path) => (await site.ask(path)).headers['cache-control']))

t.test('site', async (t) => {
  const site = await serve(t, FILES, { preset: 'site' })
  t.equal(await site.text('/about'), 'about')
  for (const path of ['/a/b', '/img', '/img/']) t.has(await site.ask(path), { status: 404, text: 'lost' })
  for (const path of ['/a.cgi', '/a.shtml', '/a.lp']) t.match(await site.text(path), /^403 Forbidden/)
  t.equal(await site.status('/', { method: 'PROPFIND' }), 405)
  t.same(await cacheControls(site, '/', '/img/a.js'), ['no-cache', 'no-cache'])
})

t.test('spa', async (t) => {
  const site = await serve(t, FILES, { preset: 'spa', static_file_max_age: 9 })
  t.same(
    [await site.text('/users/7'), await site.text('/img/'), await site.status('/b.js')],
    ['home', 'home', 404],
  )
  t.same(await cacheControls(site, '/', '/index.html', '/about', '/x', '/img/a.js'), [
    ...Array(4).fill('no-cache'),
    'max-age=9',
  ])
})

t.test('any option overrides a preset, also by turning something off', async (t) => {
  const site = await serve(t, FILES, {
    preset: 'spa',
    fallback: '',
    error_pages: '',
    d: 'yes',
    additional_header: 'Cache-Control: public',
  })
  t.match([await site.text('/users/7'), await site.text('/img/')], [/^404 Not Found/, /a\.js/])
  t.same(await cacheControls(site, '/img/a.js'), ['public'])
  t.has(await loadConfig(await loadConfig({ preset: 'spa', fallback: '' })), {
    preset: 'spa',
    fallback: undefined,
  })
})

t.test("404.html is the virtual host's own, and is also a name in a folder of pages", async (t) => {
  const files = { ...FILES, 'shop/404.html': 'shop', 'pages/404.html': 'page' }
  const site = await serve(t, files, ({ at }) => ({
    preset: 'site',
    url_rewrites: { '@shop.test': at('shop') },
  }))
  t.equal(await site.text('/none', { headers: { host: 'shop.test' } }), 'shop')
  t.equal(await (await serve(t, files, ({ at }) => ({ error_pages: at('pages') }))).text('/none'), 'page')
})

t.test('without such a page, the default one links home', async (t) => {
  const site = await serve(t, {}, { preset: 'site' })
  t.match(await site.text('/a/b', { headers: { accept: 'text/html' } }), '<a href="/">')
})

t.test('below a prefix of a host application', async (t) => {
  const config = { preset: 'spa', document_root: tree(t, FILES).root, fallback_except: '/api/' }
  const app = await host(t, (app) => app.register(meerkat, { prefix: '/app', config }))
  t.same(await Promise.all(['/app/about', '/app/x/y', '/app/api/x'].map((path) => app.text(path))), [
    'about',
    'home',
    'lost',
  ])
  t.equal(await app.status('/x'), 404)
})

t.test('faults', async (t) => {
  await t.rejects(loadConfig({ preset: 'blog' }), /preset: "blog" is not one of site, spa/)
  await t.rejects(serve(t, {}, { preset: 'spa' }), /there is no file "\/index.html"/)
  const server = await createServer()
  t.throws(() => server.setOption('preset', 'site'), /give it to createServer/)
})
