// Rights in a host application, in `sites`, with workers, and for the command's tools.
import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import archives from 'fastify-meerkat/archives'
import digestAuth from 'fastify-meerkat/digest-auth'
import rights from 'fastify-meerkat/rights'
import staticFiles from 'fastify-meerkat/static'
import webdav from 'fastify-meerkat/webdav'
import { until } from '../../support/client.js'
import { clientAs, family, RIGHTS } from '../../support/family.js'
import { litmus, needs } from '../../support/programs.js'
import { host, runCommand, startCommand, startFailure } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

t.test('beside the routes of a host, registered in any order', async (t) => {
  const { root, has } = tree(t, { 'www/a': 'a' })
  const client = await host(t, (app) => {
    app.register(webdav, { root, prefix: '/files' })
    app.register(staticFiles, { prefix: '/files' })
    app.register(rights, { prefix: '/files', rules: RIGHTS })
    app.register(digestAuth, { prefix: '/files', users: { ada: 'pw', bo: 'pw' } })
    for (const path of ['/files/api', '/files/inbox/api', '/free']) app.all(path, () => 'route')
  })
  const [ada, bo, guest] = ['ada', 'bo', undefined].map((user) => clientAs(client, user))
  t.same(
    [
      await ada.status('PUT', '/files/home/ada/a'),
      has('www/home/ada/a'),
      await guest.status('GET', '/files/a'),
    ],
    [201, true, 200],
  )
  t.same(await Promise.all([guest, ada, bo].map((ask) => ask.status('POST', '/files/api'))), [401, 403, 200])
  t.same([await guest.status('GET', '/files/api'), await guest.status('PUT', '/files/inbox/api')], [200, 401])
  t.equal(await client.status('/free', { method: 'POST', auth: 'other:login' }), 200)
})

t.test("alone, with the host's own login", async (t) => {
  const client = await host(t, (app) => {
    app.addHook('onRequest', async (request) => void (request.remoteUser = request.headers.user))
    app.register(rights, { rules: '/users/:user=:user:read' })
    app.get('/*', () => 'route')
  })
  const statusOf = (path, user) => client.status(path, { headers: user && { user } })
  t.same(
    await Promise.all([
      statusOf('/users/ada', 'ada'),
      statusOf('/users/ada', 'bo'),
      statusOf('/users/ada'),
      statusOf('/x', 'ada'),
      statusOf('/users/bo/../ada', 'bo'),
    ]),
    [200, 403, 403, 403, 403],
  )
})

t.test('a request from outside the prefix does not get round the rules', async (t) => {
  const { root, has } = tree(t, { 'www/a/open.txt': '', 'www/a/b/shut.txt': '', 'www/a/b/seen/x.txt': '' })
  const client = await host(t, (app) => {
    app.register(archives, { root })
    app.register(webdav, { allowAnonymousWrites: true })
    app.register(rights, { prefix: '/a/b', rules: { '/seen': { '*': 'read' } } })
  })
  t.match(await client.text('/?download=zip'), /^(?![^]*shut)[^]*open\.txt/)
  t.same([await client.status('/a/', { method: 'DELETE' }), has('www/a/b/shut.txt')], [403, true])
})

t.test('in an entry of sites, and over one', async (t) => {
  const site = await family(t, { 'more/a': 'a', 'more/inbox/a': '' }, ({ at }) => ({
    rights: { ...RIGHTS, '/own/': { '@users': 'write' }, '/shut/': {} },
    sites: [
      { prefix: '/own', r: at('more'), preset: 'share', rights: { '/': { ada: 'write', bo: 'read' } } },
      { prefix: '/shut', r: at('more') },
      { prefix: '/open', r: at('more') },
    ],
  }))
  const { ada, bo, cy, guest } = site
  t.same(await Promise.all([ada, bo, guest].map((ask) => ask.status('PUT', '/own/b'))), [201, 403, 401])
  t.same(
    [await bo.status('GET', '/own/a'), await cy.status('GET', '/own/a'), await bo.status('GET', '/shut/a')],
    [200, 403, 403],
  )
  t.equal(await bo.status('PUT', '/open/c'), 405, 'rights of the top level make no entry writable')
})

t.test('with workers, and after a reload', async (t) => {
  const yaml = (level) =>
    `r: www\np: 127.0.0.1:0\nworkers: 2\npreset: share\nauth: ada:pw\nrights:\n  /: { '*': read, ada: ${level} }`
  const disk = tree(t, { 'site.yaml': yaml('write') })
  const site = await startCommand(t, [disk.at('site.yaml')])
  t.match(site.output.stdout, 'Access    In / anyone can read, ada can write.')
  const ada = clientAs(site, 'ada')
  t.same(
    [await ada.status('PUT', '/a'), await ada.status('PUT', '/b'), await site.status('/a')],
    [201, 201, 200],
  )
  disk.write({ 'site.yaml': yaml('read') })
  site.child.kill('SIGHUP')
  await until(() => site.output.stdout.includes('reloaded'))
  t.equal(await ada.status('PUT', '/c'), 403)
})

t.test('litmus passes in a home', needs('litmus'), async (t) => {
  const site = await family(t, {}, { dav_create_parents: false })
  t.same(await litmus(`${site.url}/home/ada`, site.dir), { passed: 104, complaints: [] })
})

t.test('rules that are refused', async (t) => {
  for (const [rules, message] of [
    [{}, /from 1 to 1000 rules/],
    [Object.fromEntries(Array.from({ length: 1001 }, (_, n) => [`/${n}`, {}])), /from 1 to 1000 rules/],
    ...['a', '/a/*', '/../a', '/:name', '/:user/:user', '/x-:user', '/a%20b'].map((path) => [
      { [path]: {} },
      /is not a path/,
    ]),
    [{ '/a': {}, '/A/': {} }, /\/A\/ is given twice/],
    [{ '/': 'read' }, /does not say who/],
    [{ '/': { ada: 'rw' } }, /level of ada must be one of none, drop, read, write/],
    ...[':user', '@user', 'ada, bo', ''].map((who) => [{ '/': { [who]: 'read' } }, /is not one user's name/]),
  ])
    await t.rejects(loadConfig({ rights: rules }), message)
  t.match(await startFailure((app) => app.register(rights, {})), /^rights: /)
})

t.test('check and explain', async (t) => {
  const { root, has } = tree(t)
  const rules = ['/=*:read bo:none, /privat/=di:read', '/home/:user/=:user:write']
  const flags = [
    root,
    '--share',
    '--auth',
    'ada:pw',
    '--auth',
    'bo:pw',
    ...rules.flatMap((rule) => ['--rights', rule]),
  ]
  const { stdout } = await runCommand(t, ['check', ...flags])
  for (const warning of ['/ gives bo read, not none', 'the root has no /privat/', 'no login has the name di'])
    t.match(stdout, `warning: rights: ${warning}`)
  const explained = await runCommand(t, ['explain', ...flags, '/home/ada/a', '--user', 'bo'])
  t.match(explained.stdout, /rights: \/home\/:user\/ gives bo none\n.*\nResult: 403/)
  t.notOk(has('www/home'))
  t.match((await runCommand(t, ['check', root, '--rights', '/=ada:read'])).stdout, 'the site has no login')
})
