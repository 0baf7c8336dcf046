import fs from 'node:fs'
import t from 'tap'
import meerkat, { loadConfig } from 'fastify-meerkat'
import digestAuth, { requireDigest } from 'fastify-meerkat/digest-auth'
import staticFiles from 'fastify-meerkat/static'
import { sleep, until } from '../../support/client.js'
import { entry, loggedIn } from '../../support/logins.js'
import { host, serve } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

const statusFor = async (site, user, target, settings) =>
  (await loggedIn(site, user, 'pw', settings)(target)).status

t.test('the nearest .htpasswd covers everything below it', async (t) => {
  const files = {
    'www/p/.htpasswd': entry('ada', 'pw'),
    'www/p/q/a': '',
    'www/p/r/.htpasswd': entry('bo', 'pw'),
    'www/p/r/a': '',
    'www/open': '',
  }
  const site = await serve(t, files, (disk) => ({ access_log_file: disk.at('log') }))
  for (const target of ['/p', '/p/', '/p/q/a', '/p/absent', '/p/.htpasswd'])
    t.equal(await site.status(target), 401, target)
  t.same(
    [
      await statusFor(site, 'ada', '/p/q/a'),
      await statusFor(site, 'ada', '/p/r/a'),
      await statusFor(site, 'bo', '/p/r/a'),
    ],
    [200, 401, 200],
  )
  t.same([await site.status('/open'), await statusFor(site, 'ada', '/p/.htpasswd')], [200, 404])
  await until(() => / - bo \[.* 200 /.test(site.read('log')))
  t.notMatch(site.read('log'), / - ada .* 401 /, 'a name that was only claimed is not logged')
})

t.test('a file that is broken or gone refuses, and the log says why', async (t) => {
  const lines = `# note\nnonsense\n${entry('ada', 'pw', { realm: 'other' })}bo:$2y$05$abc\n`
  const site = await serve(t, {
    'www/a/.htpasswd': lines,
    'www/b/.htpasswd': link('gone'),
    'www/c/.htpasswd/': '',
    'www/d/.htpasswd': '',
  })
  const statuses = await Promise.all(
    ['/a/', '/b/', '/c/', '/d/'].map((target) => statusFor(site, 'ada', target)),
  )
  t.same(statuses, [401, 500, 500, 401])
  await site.logged(/a\/\.htpasswd:2: .*not of the form/)
  await site.logged(/a\/\.htpasswd:3: .*for the realm "other", and ours is "mydomain.com"/)
  await site.logged(/a\/\.htpasswd:4: .*from htpasswd/)
  await site.logged(/cannot read ".*b\/\.htpasswd": no such file/)
  await t.rejects(loadConfig({ g: site.at('absent') }), /global_auth_file: cannot read/)
})

t.test('protect_uri goes before the global file, which replaces .htpasswd; edits apply', async (t) => {
  const saved = Buffer.from(`\ufeff ${entry('ada', 'pw').trim()} \r\n`, 'utf16le')
  const files = {
    'www/all': saved,
    admins: entry('bo', 'pw'),
    'www/.htpasswd': entry('cy', 'pw'),
    'www/admin/a': '',
  }
  const site = await serve(t, files, ({ at }) => ({
    global_auth_file: at('www/all'),
    protect_uri: `/admin/=${at('admins')}`,
  }))
  const everyone = (target) => Promise.all(['ada', 'bo', 'cy'].map((user) => statusFor(site, user, target)))
  t.same(
    [await everyone('/'), await everyone('/admin/a'), await everyone('/all')],
    [
      [200, 401, 401],
      [401, 200, 401],
      [404, 401, 401],
    ],
  )
  site.write({ 'www/all': entry('cy', 'pw') })
  await sleep(150)
  t.same(await everyone('/'), [401, 401, 200])
  fs.rmSync(site.at('www/all'))
  await sleep(150)
  t.same(await everyone('/'), [500, 500, 500])
  await t.rejects(loadConfig({ P: `/admin/*=${site.at('admins')}` }), /takes no pattern/)
})

t.test('links, rewrites, twins, index files and the fallback lead to the same login', async (t) => {
  const files = {
    pw: entry('ada', 'pw'),
    'www/app.html': 'app',
    'www/plain': 'plain',
    'www/p/.htpasswd': entry('ada', 'pw'),
    'data/s/a': 'X',
  }
  for (const folder of ['p', 'u']) {
    Object.assign(files, {
      [`www/${folder}/s/a`]: 'X',
      [`www/${folder}-file`]: link(`${folder}/s/a`),
      [`www/${folder}-dir`]: link(`${folder}/s`),
      [`www/${folder}-index/index.html`]: link(`../${folder}/s/a`),
    })
  }
  const site = await serve(t, { ...files, 'www/plain.gz': link('p/s/a') }, ({ at }) => ({
    protect_uri: { '/u/': at('pw'), '/data/s': at('pw') },
    url_rewrites: {
      '/p-rw/': at('www/p/s'),
      '/u-rw/': at('www/u/s'),
      '/data': `${at('data')}/`,
      '@u.test': at('www/u'),
    },
    fallback: '/app.html',
  }))
  const ways = ['p', 'u'].flatMap((name) =>
    ['-file', '-dir/a', '-index/', '-rw/a', '/absent'].map((end) => `/${name}${end}`),
  )
  for (const target of [...ways, '/datas/a', '/U/s/a']) {
    t.same([await site.status(target), await statusFor(site, 'ada', target)], [401, 200], target)
  }
  t.equal(await site.status('/s/a', { headers: { host: 'u.test' } }), 401)
  t.same(
    [await site.text('/plain', { headers: { 'accept-encoding': 'gzip' } }), await site.text('/x')],
    ['plain', 'app'],
  )
})

t.test("it guards the host's routes, and the name reaches them", async (t) => {
  const disk = tree(t, { pw: entry('ada', 'pw') })
  const site = await host(t, (app) => {
    app.get('/*', async (request) => request.remoteUser ?? 'anyone')
    app.register(digestAuth, { protect: { '/admin': disk.at('pw') } })
  })
  t.same(
    [
      await site.text('/open'),
      await site.status('/admin'),
      (await loggedIn(site, 'ada', 'pw')('/admin')).text,
    ],
    ['anyone', 401, 'ada'],
  )
})

t.test('a hook for one route, whose file is a secret', async (t) => {
  const disk = tree(t, { 'www/pw': entry('ada', 'pw', { realm: 'one' }) })
  const site = await host(t, (app) => {
    app.register(staticFiles, { root: disk.root })
    app.get(
      '/one',
      { onRequest: requireDigest({ file: disk.at('www/pw'), realm: 'one' }) },
      async (request) => request.remoteUser,
    )
  })
  t.same([await site.status('/pw'), await site.status('/one')], [404, 401])
  t.has(await loggedIn(site, 'ada', 'pw', { realm: 'one' })('/one'), { text: 'ada' })
})

t.test('a login works under a prefix and a rewrite, in the realm of the inner site', async (t) => {
  const disk = tree(t, { 'data/.htpasswd': entry('ada', 'pw', { realm: 'inner' }), 'data/a': 'a' })
  const site = await host(t, (app) => {
    app.register(meerkat, { config: { document_root: disk.root } })
    app.register(meerkat, {
      prefix: '/files',
      config: { document_root: disk.root, R: 'inner', w: { '/x/': disk.at('data') } },
    })
  })
  t.same(
    [await site.status('/files/x/a'), await statusFor(site, 'ada', '/files/x/a?q', { realm: 'inner' })],
    [401, 200],
  )
})
