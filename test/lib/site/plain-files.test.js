// `plain_files`, the share preset and `upload`.
import { gzipSync } from 'node:zlib'
import t from 'tap'
import { createServer } from 'fastify-meerkat'
import { certify } from '../../support/certificates.js'
import { WRITERS } from '../../support/dav.js'
import { clientAs, family } from '../../support/family.js'
import { entry } from '../../support/logins.js'
import { needs } from '../../support/programs.js'
import { runCommand, serve, startCommand } from '../../support/servers.js'
import { AWKWARD_NAMES, tree, urlOf } from '../../support/tree.js'

const UPLOAD = { preset: 'share', upload: true, auth: 'ada:pw' }
const SENSITIVE = ['.env', '.git/HEAD', '.user.ini', 'meerkat.yaml', 'store.p12', 'data/a', 'data/.htaccess']

t.test('whatever a writer puts in comes back, and can be moved and deleted', async (t) => {
  const more = { enable_lua: true, clean_urls: true, fallback: '/index.html' }
  const site = await serve(t, { 'www/index.html': 'page' }, { ...UPLOAD, ...more })
  const ada = clientAs(site, 'ada')
  const scripts = ['index.php', 'a.cgi', 'a.shtml', 'a.lp', 'a.php.bak', 'php.ini', 'index.html']
  for (const name of [...scripts, ...SENSITIVE, ...AWKWARD_NAMES]) {
    const body = `Require all denied\n# ${name}`.repeat(100)
    t.equal(await ada.status('PUT', urlOf(`p/${name}`), {}, body), 201, name)
    t.equal((await ada('GET', urlOf(`p/${name}`), { 'accept-encoding': 'gzip' })).text, body)
  }
  await ada('PUT', '/p/b.js.gz', {}, gzipSync('b'))
  for (const path of ['/p/b.js', '/p/index', '/gone', '/p/a.cgi/x'])
    t.equal(await ada.status('GET', path, { 'accept-encoding': 'gzip', accept: 'text/html' }), 404, path)
  t.match((await ada('GET', '/p/')).text, /Index of[^]*\.git/)
  t.equal((await ada('GET', '/p/', { 'accept-encoding': 'gzip' })).headers['content-encoding'], 'gzip')
  t.equal(await ada.status('COPY', '/p/', { destination: '/q' }), 201)
  t.equal(await ada.status('MOVE', '/q/', { destination: '/p' }), 204)
  t.equal(await ada.status('DELETE', '/p/'), 204)
})

t.test('sensitive files are open only to those who may write there', needs('openssl'), async (t) => {
  const { key } = await certify(tree(t), 'a')
  const withWriters = ({ at }) => ({
    rights: undefined,
    global_auth_file: undefined,
    dav_auth_file: at('writers'),
  })
  for (const options of [{}, withWriters]) {
    const { bo, guest } = await family(t, { writers: WRITERS }, options)
    for (const name of [...SENSITIVE, 'a.key'])
      await bo('PUT', `/p/${name}`, {}, name === 'a.key' ? key : 'Require all denied')
    for (const path of [...SENSITIVE, 'a.key'].map((name) => `/p/${name}`))
      t.same([await bo.status('GET', path), await guest.status('GET', path)], [200, 404], path)
    t.notMatch((await guest('PROPFIND', '/p/')).text, /\.env|data|a\.key/)
    t.equal(await guest.status('GET', '/?meerkat-login='), 401)
  }
})

t.test('secrets are refused with a reason', async (t) => {
  const disk = tree(t)
  const flags = ['--share', '--upload', '-p', '127.0.0.1:0', '-a', 'access.log']
  const site = await startCommand(t, flags, { cwd: disk.root })
  t.match(site.output.stdout, 'Whoever can read can upload, change and delete too, with no password')
  for (const path of ['/d/.htpasswd', '/.meerkat/a', '/access.log', '/meerkat.yaml', '/mongoose.conf'])
    t.match(
      await site.ask(path, { method: 'PUT' }),
      { status: 403, text: /keeps passwords, settings or logs/ },
      path,
    )
  t.equal(
    await site.status('/d/meerkat.yaml', { method: 'PUT' }),
    201,
    'the next start would not load this one',
  )
})

t.test('pages are sandboxed, and nothing else is', async (t) => {
  const [active, passive] = [
    ['html', 'htm', 'xhtml', 'svg', 'xml', 'shtml'],
    ['pdf', 'txt', 'mp4'],
  ]
  const files = Object.fromEntries([...active, ...passive].map((ending) => [`www/a.${ending}`, 'x']))
  const site = await serve(t, files, {
    preset: 'share',
    additional_header: 'Content-Security-Policy: img-src *',
  })
  for (const ending of [...active, ...passive]) {
    const expected = active.includes(ending) ? 'img-src *, sandbox' : 'img-src *'
    t.equal((await site.ask(`/a.${ending}`)).headers['content-security-policy'], expected, ending)
  }
})

t.test('upload lets in whoever has logged in', async (t) => {
  const files = { users: entry('ada', 'pw'), others: entry('bo', 'pw'), 'www/team/d/bo/a': '' }
  const site = await serve(t, files, ({ at }) => ({
    upload: true,
    auth_schemes: 'basic',
    protect_uri: { '/team/d/bo/': at('others'), '/team/': at('users') },
  }))
  const ada = clientAs(site, 'ada')
  t.same([await ada.status('PUT', '/team/a'), await site.status('/a', { method: 'PUT' })], [201, 403])
  t.same([await ada.status('DELETE', '/team/d/'), site.has('www/team/d/bo/a')], [403, true])
  t.equal(await ada.status('PUT', '/team/a.php'), 403, 'without plain_files, scripts stay out')
})

t.test('what upload cannot go with', async (t) => {
  for (const [options, message] of [
    [{ rights: '/=*:read' }, /upload and rights both say/],
    [{ preset: 'site' }, /upload needs enable_webdav/],
  ])
    await t.rejects(
      async () => (await createServer({ upload: true, p: '127.0.0.1:0', ...options })).start(),
      message,
    )
  const { dir } = tree(t)
  const { stdout } = await runCommand(t, ['check', dir, '--share', '--upload'], {
    env: { ...process.env, HOME: dir },
  })
  t.match(stdout, /holds your home folder[^]*everyone may change and delete/)
  t.notMatch(stdout, /scripts in this folder/)
})

t.test('a form is refused, since it would store nothing', async (t) => {
  const site = await serve(t, { 'www/a': 'a' }, { preset: 'share', upload: true })
  const post = (path) =>
    site.ask(path, {
      method: 'POST',
      body: 'name=a',
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
    })
  for (const path of ['/', '/a'])
    t.match(await post(path), { status: 405, text: /PUT/, headers: { allow: /^(?!.*POST).*PUT/ } })
  t.same([(await post('/?download=zip')).status, (await post('/gone')).status], [200, 404])
  const guarded = await serve(t, { 'www/.env': '' }, { preset: 'share' })
  t.equal(await guarded.status('/.env', { method: 'POST' }), 404, 'a hidden name does not show')
  const closed = await serve(t, { 'www/a': '' }, UPLOAD)
  t.same(
    [await closed.status('/a', { method: 'POST' }), await closed.status('/b', { method: 'POST' })],
    [401, 401],
  )
})
