import { once } from 'node:events'
import http2 from 'node:http2'
import debugConsole from 'fastify-meerkat/debug-console'
import t from 'tap'
import { compileAccess } from '../../../dist/plugins/debug-console/access.js'
import { host, serve } from '../../support/servers.js'
import { commandsOf, consoleWith, POST } from './console.js'

t.test('which addresses are let in', async (t) => {
  const admits = (remoteAddress, headers = {}, clients = []) =>
    !compileAccess(
      clients,
      [],
    )({ method: 'GET', headers: { host: 'localhost', ...headers }, socket: { remoteAddress } })
  for (const address of ['127.0.0.1', '127.9.9.9', '::1', '::ffff:127.0.0.1']) t.ok(admits(address), address)
  for (const address of ['192.0.2.1', '::ffff:192.0.2.1', '2001:db8::1', undefined]) t.notOk(admits(address))
  t.ok(admits('192.0.2.1', {}, ['192.0.2.0/24']))
  t.ok(admits('::1', {}, ['192.0.2.0/24']), 'loopback stays')
  t.notOk(admits('192.0.2.1', { 'x-forwarded-for': '127.0.0.1' }))
  for (const headers of [
    { 'x-forwarded-for': '127.0.0.1, 192.0.2.1' },
    { 'x-real-ip': '192.0.2.1' },
    { forwarded: 'for="[::1]:80";proto=http, For="192.0.2.1:4711"' },
  ]) {
    t.same(
      [admits('::1', headers), admits('::1', headers, ['192.0.2.1'])],
      [false, true],
      'behind a local proxy',
    )
  }
  t.notOk(admits('::1', { forwarded: 'for=unknown' }))
})

t.test('which host names are let in', async (t) => {
  const site = await consoleWith(t, {}, { allowHosts: ['DevKit.test'] })
  const status = (host, more) => site.status('/debug/', { headers: { host, ...more } })
  for (const name of [
    'localhost',
    'LOCALHOST.:80',
    'game.localhost',
    '[::1]:1',
    '127.0.0.2',
    'devkit.test:8',
  ])
    t.equal(await status(name), 200, name)
  for (const name of [
    'other.test',
    'localhost.other.test',
    '127.0.0.1.other.test',
    'notlocalhost',
    '0.0.0.0',
  ])
    t.equal(await status(name), 403, name)
  t.equal(await status('localhost', { 'x-forwarded-host': 'other.test' }), 403)
  t.match(await site.raw('GET /debug/ HTTP/1.0\r\n\r\n'), /^HTTP\/1.1 403/)
  const open = await consoleWith(t, {}, { allowHosts: ['*'] })
  t.equal(await open.status('/debug/', { headers: { host: 'other.test' } }), 200)
})

t.test("other sites' pages may link to it and no more", async (t) => {
  let runs = 0
  const site = await consoleWith(t, { reset: { changesState: true, run: () => runs++ }, Stats: () => 1 })
  const post = (headers) => site.status('/debug/reset', { ...POST, headers })
  for (const origin of ['http://other.test', 'null', 'http://127.0.0.1:1', `${site.url}.other.test`])
    t.equal(await post({ origin }), 403, origin)
  for (const from of ['cross-site', 'same-site'])
    t.equal(await post({ 'sec-fetch-site': from, 'sec-fetch-dest': 'document' }), 403, from)
  t.equal(runs, 0)
  t.same([await post({ origin: site.url }), await post({ 'sec-fetch-site': 'same-origin' })], [200, 200])
  const get = (as) =>
    site.status('/debug/Stats', { headers: { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': as } })
  t.same(await Promise.all(['document', 'image', 'iframe', 'empty'].map(get)), [200, 403, 403, 403])
})

t.test('the ACL and logins of the site come first', async (t) => {
  const commands = commandsOf({ Stats: () => t.fail('ran') })
  const add = ({ fastify }) => fastify.register(debugConsole, { commands })
  const locked = await serve(t, { 'www/debug/.htpasswd': `ann:mydomain.com:${'0'.repeat(32)}\n` }, {}, add)
  for (const path of ['/debug/', '/debug/Stats', '/x/../%64ebug/Stats'])
    t.equal(await locked.status(path), 401, path)
  const closed = await serve(t, {}, { access_control_list: '-0.0.0.0/0' }, add)
  t.equal(await closed.status('/debug/Stats'), 403)
})

t.test('over HTTP/2, the authority is the host', async (t) => {
  const commands = commandsOf({ Stats: () => 1 })
  const site = await host(t, (app) => app.register(debugConsole, { commands }), { http2: true })
  const session = http2.connect(site.url)
  const status = async (headers) =>
    (await once(session.request({ ':path': '/debug/Stats', ...headers }).resume(), 'response'))[0][':status']
  t.same([await status(), await status({ ':authority': 'other.test' })], [200, 403])
  session.close()
})
