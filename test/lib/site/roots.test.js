import t from 'tap'
import { entry } from '../../support/logins.js'
import { HEAD, sh } from '../../support/scripts.js'
import { serve } from '../../support/servers.js'
import { tree } from '../../support/tree.js'
import { davAs, WRITERS } from '../../support/dav.js'

const SCRIPT = sh(`${HEAD}; printf ran`)

/** `rules` name folders beside `www`, or in it. */
async function siteWith(t, files, rules, options = () => ({})) {
  const disk = tree(t, { writers: WRITERS, pw: entry('cy', 'pw'), ...files })
  const site = await serve(
    t,
    {},
    {
      document_root: disk.root,
      url_rewrites: Object.entries(rules).map(([from, to]) => `${from}=${disk.at(to)}/`),
      dav_auth_file: disk.at('writers'),
      ...options(disk),
    },
  )
  const statuses = (...paths) => Promise.all(paths.map((path) => site.status(path)))
  return { ...site, disk, statuses, dav: davAs(site, 'ada') }
}

t.test('a virtual host inside the root keeps its guards under the default host', async (t) => {
  const site = await siteWith(
    t,
    { 'www/shop/admin/a': '', 'www/shop/drafts/a': '', 'www/shop/open': '', 'www/shop/bin/t': SCRIPT },
    { '@shop.test': 'www/shop' },
    (disk) => ({
      protect_uri: { '/admin': disk.at('pw') },
      hide_files_patterns: '/drafts/',
      cgi_pattern: '/bin/**',
    }),
  )
  t.same(await site.statuses('/shop/admin/a', '/shop/drafts/a', '/shop/open'), [401, 404, 200])
  t.equal(await site.text('/shop/bin/t'), 'ran')
  t.equal((await site.dav('PUT', '/shop/bin/new', {}, 'x')).status, 403)
  t.equal((await site.dav('COPY', '/shop/admin/a', { destination: '/a' })).status, 403)
})

t.test('a rewrite into another root keeps the guards above its target', async (t) => {
  const site = await siteWith(
    t,
    {
      'ext/locked/.htpasswd': entry('cy', 'pw'),
      'ext/locked/sub/a': '',
      'ext/.git/sub/a': '',
      'ext/open/a': '',
    },
    { '/e/': 'ext', '/l/': 'ext/locked/sub', '/g/': 'ext/.git/sub', '/o/': 'ext/open' },
  )
  t.same(await site.statuses('/l/a', '/g/a', '/o/a'), [401, 404, 200])
})

t.test('patterns and prefixes see the URL of a rewritten folder', async (t) => {
  const site = await siteWith(
    t,
    { 'scripts/t': SCRIPT, 'ext/drafts/a': '', 'ext/a': '', 'www/reports/a': '' },
    { '/cgi-bin/': 'scripts', '/e/': 'ext', '/admin/reports/': 'www/reports' },
    (disk) => ({
      protect_uri: { '/admin': disk.at('pw') },
      hide_files_patterns: '/e/drafts/',
      cgi_pattern: '/cgi-bin/**',
    }),
  )
  t.equal(await site.text('/cgi-bin/t'), 'ran')
  t.same(await site.statuses('/e/drafts/a', '/e/a', '/reports/a'), [404, 200, 401])
})

t.test('a root around the main one does not hide the main one', async (t) => {
  const site = await siteWith(t, { 'www/a': '', '.htpasswd': entry('cy', 'pw'), b: '' }, { '/up/': '.' })
  t.same(await site.statuses('/a', '/up/b'), [200, 401])
})

t.test('WebDAV leaves the folder of a virtual host in place', async (t) => {
  const site = await siteWith(
    t,
    { 'www/hosts/shop/a': 'a', 'www/other/a': '' },
    { '@shop.test': 'www/hosts/shop' },
  )
  for (const request of [
    ['DELETE', '/hosts/shop'],
    ['DELETE', '/hosts'],
    ['MOVE', '/hosts', { destination: '/moved' }],
    ['COPY', '/other', { destination: '/hosts' }],
  ])
    t.equal((await site.dav(...request)).status, 403, request.join(' '))
  t.equal((await site.dav('DELETE', '/hosts/shop/a')).status, 204)
})
