import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import digestAuth from 'fastify-meerkat/digest-auth'
import { entry, loggedIn } from '../../support/logins.js'
import { host, serve } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

t.test('logins with no file, digest or basic', async (t) => {
  const site = await serve(
    t,
    { 'www/inner/.htpasswd': entry('cy', 'pw') },
    { auth: ['ada:p:w, é', 'bob:pw'] },
  )
  const statuses = [undefined, 'ada:p:w, é', 'bob:pw', 'bob:p:w, é', 'cy:pw'].map((auth) =>
    site.status('/', { auth }),
  )
  t.same(await Promise.all(statuses), [401, 200, 200, 401, 401])
  t.equal((await loggedIn(site, 'ada', 'p:w, é')('/')).status, 200)
  t.equal(
    (await loggedIn(site, 'ada', 'p:w, é')('/inner/')).status,
    401,
    "a folder's own passwords still hold",
  )
  t.equal((await loggedIn(site, 'ada', 'p:w, é')('/a', { method: 'PUT' })).status, 405)
  t.equal(
    await (await serve(t, {}, { auth: 'a:b', auth_schemes: 'digest' })).status('/', { auth: 'a:b' }),
    401,
  )
})

t.test("for a host's routes", async (t) => {
  const app = await host(t, (app) =>
    app.register(digestAuth, { users: { ada: 'pw' } }).get('/', async ({ remoteUser }) => remoteUser),
  )
  t.same([await app.status('/'), await app.text('/', { auth: 'ada:pw' })], [401, 'ada'])
})

t.test('no fault quotes a password', async (t) => {
  const inYaml = [
    '[secret]',
    '!secret',
    '*secret',
    '|secret',
    '"\\secret"',
    '@secret',
    '"a" secret',
    '!!secret',
    '!a!secret',
  ]
  const files = {
    'a.conf': 'auth ada:top#secret',
    'b.conf': 'auth:ada:secret',
    'keys.yaml': 'auth:\n  username: ada\n  password: secret',
    ...Object.fromEntries(inYaml.map((value, at) => [`${at}.yaml`, `auth:\n  ada: ${value}`])),
  }
  const faulty = ['', 'secret', ':secret', 'secret:', 'ada:secret\n', [], ['ada:secret', 'ada:secret']]
  for (const source of [...faulty.map((auth) => ({ auth })), ...Object.keys(files).map(tree(t, files).at)])
    await t.rejects(loadConfig(source), { code: 'MEERKAT_CONFIG', message: /^(?![^]*secret)/ })
})
