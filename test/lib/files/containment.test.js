import fs from 'node:fs'
import t from 'tap'
import staticFiles from 'fastify-meerkat/static'
import { siteOf } from 'fastify-meerkat/site'
import { findSpelling, isLegalName } from '../../../dist/lib/files/spelling.js'
import { needs, run } from '../../support/programs.js'
import { host, serve } from '../../support/servers.js'
import { AWKWARD_NAMES, link, tree, urlOf } from '../../support/tree.js'

const LINKS = {
  'outside/a.txt': 'outside',
  'www-sibling/a.txt': 'sibling',
  'www/real/a.txt': 'inside',
  'www/in': link('real'),
  'www/out': link('../outside'),
  'www/near': link('../www-sibling'),
  'www/loop': link('loop'),
}

for (const [policy, expected] of Object.entries({
  inside: [200, 404, 404, 404],
  all: [200, 200, 200, 404],
  none: [404, 404, 404, 404],
})) {
  t.test(`follow_symlinks ${policy}`, async (t) => {
    const { status } = await serve(t, LINKS, { follow_symlinks: policy })
    t.same(await Promise.all(['in', 'out', 'near', 'loop'].map((name) => status(`/${name}/a.txt`))), expected)
    t.equal(await status('/real/a.txt'), 200)
  })
}

t.test('a folder swapped for a link within the cache time leads nowhere', async (t) => {
  const site = await serve(t, { 'www/d/a.txt': 'a', 'outside/b.txt': 'outside' }, { file_cache_ms: 60_000 })
  t.equal(await site.text('/d/a.txt'), 'a')
  fs.renameSync(site.at('www/d'), site.at('moved'))
  site.write({ 'www/d': link('../outside') })
  t.same([await site.status('/d/b.txt'), await site.status('/d/')], [404, 404])
})

t.test('every legal name is served, decoded once', async (t) => {
  const { text } = await serve(
    t,
    Object.fromEntries(AWKWARD_NAMES.map((name) => [`www/${name}/${name}`, name])),
  )
  for (const name of AWKWARD_NAMES) t.equal(await text(urlOf(`${name}/${name}`)), name)
})

t.test('names arrive in either Unicode form', async (t) => {
  const [nfc, nfd] = ['é', 'e\u0301']
  const { text } = await serve(t, {
    [`www/${nfd}/${nfc}.txt`]: 'mixed',
    [`www/2${nfc}`]: 'nfc',
    [`www/2${nfd}`]: 'nfd',
  })
  for (const name of [`${nfc}/${nfc}.txt`, `${nfd}/${nfd}.txt`]) t.equal(await text(urlOf(name)), 'mixed')
  t.same([await text(urlOf(`2${nfc}`)), await text(urlOf(`2${nfd}`))], ['nfc', 'nfd'], 'the exact form wins')
})

t.test('a case-blind disk gives its own spelling', async (t) => {
  const stored = ['.htpasswd', 'Ärger']
  const folder = {
    names: () => stored,
    stat: (name) => stored.find((own) => own.toUpperCase() === name.toUpperCase()),
  }
  t.equal(findSpelling('.htpaſſwd', folder).name, '.htpasswd')
  t.equal(findSpelling('ärger', folder).name, 'Ärger')
})

t.test('names that Windows would read otherwise', async (t) => {
  for (const name of ['a\\..\\b', 'a.php::$DATA', 'a.php.', 'a.php ', 'NUL', 'com1.txt']) {
    t.same([isLegalName(name, 'win32'), isLegalName(name, 'linux')], [false, true], name)
  }
  t.ok(isLegalName('console.txt', 'win32'))
})

t.test('a pipe is not opened', needs('mkfifo'), async (t) => {
  const site = await serve(t)
  await run('mkfifo', [site.at('www/pipe')])
  t.equal(await site.status('/pipe'), 404)
})

t.test('secrets are hidden with static alone, by any way to them', async (t) => {
  const secrets = [
    '.htpasswd',
    'd/.HTPASSWD',
    '.htpasswd.bak',
    '.meerkat/x',
    'key',
    'key.1',
    'key.2.gz',
    'key~',
  ]
  const sensitive = ['.git/config', 'd/.env', '.env.local', '.ssh/id', '.svn/x', '.hg/x']
  const open = ['key.html', '.environment', '.gitignore', '.well-known/x']
  const disk = tree(
    t,
    Object.fromEntries([...secrets, ...sensitive, ...open].map((name) => [`www/${name}`, 'x'])),
  )
  disk.write({
    'www/soft': link('key'),
    'www/pw': link('.htpasswd'),
    'www/repo': link('.git'),
    alias: link('www'),
  })
  fs.linkSync(disk.at('www/key'), disk.at('www/hard'))
  const { status } = await host(t, (app) => {
    app.register(staticFiles, { root: disk.root })
    app.register(staticFiles, { root: disk.root, prefix: '/lax', hideSensitiveFiles: false })
    app.register(async (other) => siteOf(other).addSecret(disk.at('alias/key')))
  })
  for (const name of [...secrets, ...sensitive, 'soft', 'hard', 'pw', 'repo/config'])
    t.equal(await status(`/${name}`), 404, name)
  for (const name of open) t.equal(await status(`/${name}`), 200, name)
  t.same([await status('/lax/.git/config'), await status('/lax/.htpasswd')], [200, 404])
})

t.test("an editor's copy of a secret, and the twin of a script, are not served", async (t) => {
  const disk = tree(t, { 'www/users': '', 'www/.users.swp': '', 'www/#users#': '', 'www/b.php.gz': 'source' })
  const site = await serve(
    t,
    {},
    { document_root: disk.root, dav_auth_file: disk.at('www/users'), enable_webdav: false },
  )
  for (const path of ['/.users.swp', '/%23users%23', '/b.php'])
    t.equal(await site.status(path, { headers: { 'accept-encoding': 'gzip' } }), 404, path)
})
