import t from 'tap'
import { compileClientRules } from '../../../dist/plugins/proxy/clients.js'
import { until } from '../../support/client.js'
import { htdigest, origin, serveProxy, tunnel, twinOrigins } from './mocks.js'

// A client counts as remote when a trusted header says so. The sockets all stay on loopback.
const REMOTE = { 'x-forwarded-for': '192.0.2.7' }
const TRUSTING = { trust_proxy: '127.0.0.1' }
const ANYONE = '+0.0.0.0/0'

async function statuses(t, proxy, authority, headers = {}) {
  return [
    await proxy.status(`http://${authority}/`, { headers }),
    (await tunnel(t, proxy, authority, { headers })).status,
  ]
}

t.test('who may use the proxy', async (t) => {
  const cases = [
    [{}, '127.0.0.1', [], 'local'],
    [{}, '::ffff:127.0.0.1', [], 'local'],
    [{}, '::1', [], 'local'],
    [{}, '10.0.0.1', [], 'refused'],
    [{}, undefined, [], 'refused'],
    [{}, '10.0.0.1', ['127.0.0.1'], 'refused'],
    [{}, '127.0.0.1', ['10.0.0.1', '127.0.0.1'], 'refused'],
    [{}, '127.0.0.1', ['unknown'], 'refused'],
    [{ clients: '+10/8,-10.0.0.7' }, '10.0.0.1', [], 'remote'],
    [{ clients: '+10/8,-10.0.0.7' }, '10.0.0.7', ['10.0.0.1'], 'refused'],
    [{ clients: '+10/8' }, '127.0.0.1', [], 'refused'],
    [{ clients: ANYONE }, '10.0.0.1', ['127.0.0.1'], 'remote'],
    [{ authFile: 'users' }, '10.0.0.1', ['127.0.0.1'], 'remote'],
    [{ authFile: 'users' }, undefined, [], 'remote'],
    [{ authFile: 'users', clients: '+10/8' }, '192.0.2.7', [], 'refused'],
  ]
  for (const [options, peer, forwarded, standing] of cases)
    t.equal(
      compileClientRules(options)(peer, forwarded),
      standing,
      JSON.stringify([options, peer, forwarded]),
    )
})

t.test('by default a remote client may use the site, but not the proxy', async (t) => {
  const target = await origin(t)
  const proxy = await serveProxy(t, { allow: target.authority }, TRUSTING)
  t.same(await statuses(t, proxy, target.authority, REMOTE), [403, 403])
  t.equal(await proxy.status('/', { headers: REMOTE }), 200)
  t.equal(target.sockets.length, 0)
})

t.test('a forwarded header does not get a client in', async (t) => {
  const target = await origin(t)
  const proxy = await serveProxy(t, { clients: '+192.0.2.7', allow: target.authority }, TRUSTING)
  t.same(await statuses(t, proxy, target.authority, REMOTE), [403, 403])
  t.equal(target.sockets.length, 0)
})

t.test('a remote client reaches only the part of this machine that is named', async (t) => {
  const [closed, byAddress, byName] = [await origin(t), await origin(t), await origin(t)]
  const allow = [byAddress.authority, `origin.localhost:${byName.port}`]
  const proxy = await serveProxy(t, { clients: ANYONE, allow }, TRUSTING)
  for (const host of ['127.0.0.1', '[::ffff:127.0.0.1]', 'origin.localhost']) {
    t.same(await statuses(t, proxy, `${host}:${closed.port}`, REMOTE), [403, 403], host)
    t.same(await statuses(t, proxy, `${host}:${byAddress.port}`, REMOTE), [200, 200], host)
  }
  t.equal(closed.sockets.length, 0)
  t.ok(await proxy.logged(/client 192\.0\.2\.7.* refused origin\.localhost:\d+: it is a loopback address/))
  t.same(await statuses(t, proxy, `origin.localhost:${byName.port}`, REMOTE), [200, 200])
  t.same(await statuses(t, proxy, byName.authority, REMOTE), [403, 403])
})

t.test('of the addresses of a name, only those that are allowed are tried', async (t) => {
  const { four, six } = await twinOrigins(t)
  const options = { clients: ANYONE, allow: '127.0.0.1', lookup: () => ['::1', '127.0.0.1'] }
  const proxy = await serveProxy(t, options, TRUSTING)
  t.same(await statuses(t, proxy, `origin.localhost:${four.port}`, REMOTE), [200, 200])
  t.same([four.sockets.length, six.sockets.length], [2, 0])
})

t.test("the server's ACL comes first", async (t) => {
  const target = await origin(t)
  const proxy = await serveProxy(t, {}, { access_control_list: '+127.0.0.2' })
  t.same(await statuses(t, proxy, target.authority), [403, 403])
  t.equal(target.sockets.length, 0)
  t.equal(await proxy.status(target.url, { localAddress: '127.0.0.2' }), 200)
})

t.test('with a password file, every client logs in', async (t) => {
  const target = await origin(t)
  const options = (disk) => ({ authFile: disk.at('www/users.txt'), schemes: ['basic'], realm: 'exit' })
  const proxy = await serveProxy(t, options, TRUSTING, { 'www/users.txt': htdigest('ann', 'right', 'exit') })
  const basic = (password) => `Basic ${btoa(`ann:${password}`)}`
  for (const headers of [{}, { 'proxy-authorization': basic('wrong') }, { authorization: basic('right') }])
    t.same(await statuses(t, proxy, target.authority, headers), [407, 407])
  t.match((await proxy.ask(target.url)).headers['proxy-authenticate'], 'Basic realm="exit"')

  const headers = { 'proxy-authorization': basic('right') }
  t.same(
    await statuses(t, proxy, target.authority, { ...headers, ...REMOTE }),
    [403, 403],
    'a login opens no target',
  )
  t.equal(target.sockets.length, 0)
  t.same(await statuses(t, proxy, target.authority, headers), [200, 200])
  t.same([await proxy.status('/'), await proxy.status('/users.txt')], [200, 404], 'the file is a secret')

  proxy.write({ 'www/users.txt': '' })
  t.ok(
    await until(async () => (await proxy.status(target.url, { headers })) !== 200),
    'a user can be removed',
  )
})
