import { generateKeyPairSync } from 'node:crypto'
import t from 'tap'
import { share } from '../../support/dav.js'
import { HEAD, sh } from '../../support/scripts.js'
import { serve } from '../../support/servers.js'
import { link } from '../../support/tree.js'

const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
const KEY = privateKey.export({ type: 'pkcs8', format: 'pem' })
const inRoot = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, content]) => [`www/${name}`, content]))
const listed = async (site) => (await site.json('/')).entries.map(({ name }) => name).sort()

t.test('keys, tokens and the settings of servers are sensitive', async (t) => {
  const hidden = {
    ...Object.fromEntries(
      ['.npmrc', '.htaccess', '.user.ini', 'CivetWeb.conf', '.netrc', '.aws/credentials', 'a.pfx'].map(
        (name) => [name, 'x'],
      ),
    ),
    'key.pem': KEY,
    'both.crt': `Bag Attributes\n${KEY}`,
    'site.key.bak': KEY,
    id_ecdsa: KEY,
    'notepad.key': Buffer.from(`\ufeff${KEY}`, 'utf16le'),
    'a.der': privateKey.export({ type: 'pkcs8', format: 'der' }),
    'service-account.json': JSON.stringify({ private_key: KEY }),
    'notes.txt': link('key.pem'),
  }
  const open = {
    'ca.pem': publicKey.export({ type: 'spki', format: 'pem' }),
    'public.der': publicKey.export({ type: 'spki', format: 'der' }),
    'talk.key': 'PK',
    'keys.html': KEY,
    '.gitignore': '',
  }
  const site = await serve(t, inRoot({ ...hidden, ...open }))
  for (const name of Object.keys(hidden)) t.equal(await site.status(`/${name}`), 404, name)
  t.same(await listed(site), Object.keys(open).sort())
  t.equal(await (await serve(t, inRoot(hidden), { hide_sensitive_files: false })).text('/key.pem'), KEY)
})

t.test('a compressed copy or a backup is guarded as its original', async (t) => {
  const copies = (name) => [
    `${name}.gz`,
    `${name}.br`,
    `${name}~`,
    `${name}.bak.gz`,
    `.${name}.swp`,
    `#${name}#`,
  ]
  const names = ['app.php', 'dump.sql', 'open.txt'].flatMap(copies)
  const site = await serve(t, inRoot(Object.fromEntries(names.map((name) => [name, 'x']))), {
    hide_files_patterns: '**.sql$',
  })
  for (const [name, status] of Object.entries({ 'app.php': 403, 'dump.sql': 404, 'open.txt': 200 }))
    for (const copy of copies(name)) t.equal(await site.status(`/${encodeURIComponent(copy)}`), status, copy)
})

t.test('a writer learns why a name or a key is refused, and a stranger does not', async (t) => {
  const site = await share(t)
  t.match(await site.dav('PUT', '/.env.example', {}, 'A=1'), {
    status: 403,
    text: /this server hides such files/,
  })
  await site.logged(/a write is refused: .*hide_sensitive_files/)
  t.match(await site.dav('PUT', '/key.pem', {}, KEY), { status: 403, text: /private key/ })
  t.same([await site.status('PUT', '/ca.pem', {}, 'public'), site.has('www/key.pem')], [201, false])
  t.equal(await site.anonymous('/.env.example', { method: 'PUT' }), 401)
})

t.test("the site's Content-Security-Policy holds beside a page's own", async (t) => {
  const files = { 'www/a.cgi': sh(`echo 'Content-Security-Policy: img-src *'; ${HEAD}`) }
  const { ask } = await serve(t, files, { additional_header: 'Content-Security-Policy: sandbox' })
  for (const path of ['/', '/none', '/a.cgi']) {
    const { headersDistinct } = await ask(path, { headers: { accept: 'text/html' } })
    t.match(headersDistinct['content-security-policy'], [/^sandbox$/, /-src/], path)
  }
})

t.test('a link that is not followed is logged once, with the option', async (t) => {
  const site = await serve(t, {
    'share/a': '',
    'www/lib': link('../share'),
    'www/index.html': link('../share/a'),
    'www/gone': link('x'),
  })
  for (const path of ['/lib/a', '/lib/b', '/gone', '/']) await site.ask(path)
  await site.logged(/index\.html is not followed: follow_symlinks/)
  t.same(site.read('errors.log').match(/www\S+(?= is not followed)/g), ['www/lib', 'www/index.html'])
})
