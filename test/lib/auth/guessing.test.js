import { createHash } from 'node:crypto'
import t from 'tap'
import digestAuth, { requireDigest } from 'fastify-meerkat/digest-auth'
import { Failures } from '../../../dist/lib/auth/index.js'
import { MemoryStore } from '../../../dist/lib/state/index.js'
import { until } from '../../support/client.js'
import { WRITERS } from '../../support/dav.js'
import { entry, loggedIn, nonceOf, signature } from '../../support/logins.js'
import { needs } from '../../support/programs.js'
import { startRedis } from '../../support/redis.js'
import { host, serve, startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const times = (count, work) => Promise.all(Array.from({ length: count }, (_, n) => work(n)))
const tally = (statuses) =>
  statuses.reduce((counts, status) => ({ ...counts, [status]: (counts[status] ?? 0) + 1 }), {})

let lastAddress = 0
/** The counts belong to the process, so each client has an address of its own. */
function newClient(site) {
  const address = `10.0.0.${++lastAddress}`
  const ask = (path, options = {}) =>
    site.ask(path, { ...options, headers: { 'x-forwarded-for': address, ...options.headers } })
  return { ask, status: async (...request) => (await ask(...request)).status }
}

const limited = (t, files, options) =>
  serve(t, { users: WRITERS, ...files }, (disk) => ({
    trust_proxy: '127.0.0.1',
    max_login_failures: 3,
    auth_schemes: 'digest,basic',
    ...options(disk),
  }))

t.test('after the last failure, the right password and a wrong one look the same', async (t) => {
  const sha = `ada:{SHA}${createHash('sha1').update('pw').digest('base64')}\n`
  const kinds = {
    global_auth_file: (disk) => ({ global_auth_file: disk.at('users') }),
    basic_auth_file: (disk) => ({ basic_auth_file: disk.at('basic') }),
    'a site': (disk) => ({ sites: [{ hosts: '127.0.0.1', document_root: disk.root, auth: 'ada:pw' }] }),
    protect_uri: (disk) => ({ protect_uri: { '/': disk.at('users') } }),
  }
  for (const [kind, options] of Object.entries(kinds)) {
    const site = await limited(t, { basic: sha }, options)
    const client = newClient(site)
    t.same(
      tally(await times(30, (n) => client.status('/', { auth: `ada:guess${n}` }))),
      { 401: 3, 429: 27 },
      kind,
    )
    const { status, headers } = await client.ask('/', { auth: 'ada:pw' })
    t.ok(
      status === 429 &&
        headers['retry-after'] > 0 &&
        headers['retry-after'] <= 60 &&
        !headers['www-authenticate'],
    )
    t.same(
      [await client.status('/'), await client.status('/', { auth: 'bo:guess' })],
      [401, 401],
      'another name may try',
    )
    t.equal(await newClient(site).status('/', { auth: 'ada:pw' }), 200, 'and so may another address')
    await site.logged(/too many wrong passwords for "ada"/)
  }
})

t.test('digest guesses count, and so do those for a share', async (t) => {
  const site = await limited(t, { 'www/own/.htpasswd': WRITERS }, (disk) => ({
    dav_auth_file: disk.at('users'),
  }))
  for (const [path, method] of [
    ['/own/', 'GET'],
    ['/new', 'PUT'],
  ]) {
    const client = newClient(site)
    const guess = async (password) => {
      const authorization = signature({ user: 'ada', password, nonce: 'made-up', uri: path, method })
      return client.status(path, { method, headers: { authorization } })
    }
    t.same([await guess('a'), await guess('b'), await guess('c'), await guess('pw')], [401, 401, 401, 429])
  }
})

t.test('what is no failure', async (t) => {
  const files = { readers: entry('cy', 'pw') + entry('di', 'pw', { algorithm: 'SHA-256' }) }
  const site = await limited(t, files, (disk) => ({
    global_auth_file: disk.at('readers'),
    dav_auth_file: disk.at('users'),
  }))
  const client = newClient(site)
  const nonce = nonceOf(await client.ask('/'))
  const as = (user, more) => ({
    headers: { authorization: signature({ user, password: 'pw', nonce, uri: '/', ...more }) },
  })
  await times(5, () => client.status('/'))
  await times(5, () => client.status('/', { headers: { authorization: 'Bearer token' } }))
  await times(5, () => client.status('/', as('cy', { nonce: 'stale' })))
  t.equal((await loggedIn(client, 'cy', 'pw')('/')).status, 200, 'no login, and a stale nonce')
  await times(5, () => client.status('/', as('di')))
  t.equal(await client.status('/', as('di', { algorithm: 'SHA-256' })), 200, 'the other algorithm first')
  t.same(
    tally(await times(12, (n) => client.status(`/${n}`, { method: 'PUT', auth: 'ada:pw' }))),
    { 201: 12 },
    'a writer who is no reader',
  )
})

t.test('auth has a limit of 10, which 0 turns off, and files have none', async (t) => {
  const refused = async (options) => {
    const client = newClient(
      await limited(t, {}, (disk) => ({ max_login_failures: undefined, ...options(disk) })),
    )
    return tally(await times(12, () => client.status('/', { auth: 'ada:guess' })))[429]
  }
  t.equal(await refused(() => ({ auth: 'ada:pw' })), 2)
  t.equal(await refused(() => ({ auth: 'ada:pw', max_login_failures: 0 })), undefined)
  t.equal(await refused((disk) => ({ global_auth_file: disk.at('users') })), undefined)
})

t.test('in a host application', async (t) => {
  const file = tree(t, { users: WRITERS }).at('users')
  const options = () => ({ file, schemes: ['basic'], maxFailures: 1, store: new MemoryStore() })
  const client = await host(t, (app) => {
    app.get('/hook', { onRequest: requireDigest(options()) }, () => 'ok')
    app.register(async (scope) => void scope.register(digestAuth, options()).get('/plugin', () => 'ok'))
  })
  for (const path of ['/hook', '/plugin'])
    t.same(
      [await client.status(path, { auth: 'ada:x' }), await client.status(path, { auth: 'ada:pw' })],
      [401, 429],
    )
})

t.test('the counts: their minute, an IPv6 network, many names, and bounded memory', async (t) => {
  const values = new Map()
  const store = {
    read: async (key) => values.get(key),
    replace: async (key, _before, next) => Boolean(values.set(key, next)),
  }
  const of = (address, name = 'ada') => new Failures({ max: 2, store }, address, name)
  await times(2, (n) => of(`2001:db8::${n}`).add())
  t.same(
    [(await of('2001:db8::ffff').waitSeconds()) > 0, await of('2001:db8:0:1::').waitSeconds()],
    [true, 0],
  )
  const sprayed = await times(25, (n) => of('192.0.2.1', `name${n}`).add())
  t.equal(sprayed.filter(({ waitSeconds }) => waitSeconds > 0).length, 5)

  // Clients that share a key with the one that must wait.
  const [key] = values.keys()
  const crowd = Array.from({ length: 500 }, (_, n) => [`c${n}`, 'n', 1, Date.now() + 60_000])
  values.set(key, JSON.stringify([...crowd, ...JSON.parse(values.get(key))]))
  await of('2001:db8::1', 'bo').add()
  t.same([JSON.parse(values.get(key)).length, (await of('2001:db8::1').waitSeconds()) > 0], [64, true])
  await times(10_000, (n) => of(`10.1.${n >> 8}.${n & 255}`, 'x'.repeat(1000)).add())
  t.ok(values.size <= 4096 && [...values.values()].join().length < 1_000_000)

  const { now } = Date
  t.teardown(() => (Date.now = now))
  Date.now = () => now() + 61_000
  t.equal(await of('2001:db8::1').waitSeconds(), 0)
})

t.test('workers and machines share the counts', needs('redis-server'), async (t) => {
  const flags = [
    tree(t).root,
    '-p',
    '127.0.0.1:0',
    '--auth',
    'ada:pw',
    '--auth-schemes',
    'basic',
    '--max-login-failures',
    '3',
  ]
  const site = await startCommand(t, [...flags, '--workers', '2'])
  t.same(tally(await times(20, () => site.status('/', { auth: 'ada:x' }))), { 401: 3, 429: 17 })
  site.child.kill('SIGHUP')
  await until(() => site.output.stdout.includes('reloaded'))
  t.equal(await site.status('/', { auth: 'ada:pw' }), 429)

  const redis = await startRedis(t)
  const machines = await times(2, () => startCommand(t, [...flags, '--state-store', redis.url]))
  t.same(tally(await times(20, (n) => machines[n % 2].status('/', { auth: 'ada:x' }))), { 401: 3, 429: 17 })
  await redis.stop()
  t.same(
    tally(await times(5, () => machines[0].status('/', { auth: 'bo:x' }))),
    { 401: 3, 429: 2 },
    'without Redis, each counts for itself',
  )
})
