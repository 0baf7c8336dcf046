import { once } from 'node:events'
import net from 'node:net'
import tls from 'node:tls'
import t from 'tap'
import { certify } from '../../support/certificates.js'
import { sleep, until } from '../../support/client.js'
import { entry, loggedIn } from '../../support/logins.js'
import { needs, run } from '../../support/programs.js'
import { startRedis } from '../../support/redis.js'
import { serve, startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const FILES = { 'www/.htpasswd': entry('ada', 'pw') }
const logsIn = async (site) => (await loggedIn(site, 'ada', 'pw')('/')).status === 200

/** One address in front of whichever Redis `front.to` names. */
async function frontFor(t, redis, create = net.createServer) {
  const front = { to: redis, clients: [] }
  const server = create((client) => {
    const upstream = net.connect(front.to.port, '127.0.0.1').on('error', () => client.destroy())
    client
      .on('error', () => {})
      .on('close', () => upstream.destroy())
      .pipe(upstream)
      .pipe(client)
    front.clients.push(client)
  })
  t.teardown(() => void server.close())
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return Object.assign(front, { port: server.address().port })
}

t.test(
  'logins return after a failover, and after a connection that hangs',
  needs('redis-server', 'redis-cli'),
  async (t) => {
    const [first, second] = [await startRedis(t), await startRedis(t)]
    const front = await frontFor(t, first)
    const site = await serve(t, FILES, { state_store: `redis://127.0.0.1:${front.port}` })
    t.ok(await logsIn(site))
    await run('redis-cli', ['-p', first.port, 'replicaof', '127.0.0.1', second.port])
    for (let n = 0; n < 5; n++, await sleep(150)) t.notOk(await logsIn(site))
    t.match(site.read('errors.log'), /^[^\n]*not available: READONLY[^\n]*\n$/, 'a replica is not "back"')
    front.to = second
    await until(() => logsIn(site))

    for (const client of front.clients) client.unpipe()
    t.notOk(await logsIn(site))
    await until(() => logsIn(site))
    await site.logged(/READONLY.*\n.*is back\n.*timed out\n.*is back\n$/)
  },
)

t.test('basic logins go on while Redis is down', needs('redis-server'), async (t) => {
  const redis = await startRedis(t)
  await redis.stop()
  const files = { digest: entry('ada', 'pw'), basic: 'bo:{SHA}GpHWL3ymc5liWkNopqtdSjuqYHM=' }
  const start = (options) =>
    serve(t, files, ({ at }) => ({ state_store: redis.url, global_auth_file: at('digest'), ...options(at) }))
  const oneFile = await start(() => ({ auth_schemes: 'digest,basic' }))
  const twoFiles = await start((at) => ({ basic_auth_file: at('basic') }))
  for (const [site, auth] of [
    [oneFile, 'ada:pw'],
    [twoFiles, 'bo:pw'],
  ]) {
    t.match(await site.ask('/'), { status: 401, headers: { 'www-authenticate': /^Basic/ } })
    t.equal(await site.status('/', { auth }), 200)
  }
  t.equal(await (await start(() => ({}))).status('/'), 503)
})

t.test(
  'a Redis without HELLO or user names, as before 6, and TLS with the host name',
  needs('redis-server', 'openssl'),
  async (t) => {
    const redis = await startRedis(t, ['--rename-command', 'HELLO', '', '--requirepass', 'p@ss'])
    const disk = tree(t, FILES)
    const identity = await certify(disk, 'localhost')
    const front = await frontFor(t, redis, (listener) => tls.createServer(identity, listener))
    const flags = [
      disk.root,
      '-p',
      '127.0.0.1:0',
      '-state_store',
      `rediss://default:p%40ss@localhost:${front.port}/2`,
    ]
    const site = await startCommand(t, flags, {
      env: { ...process.env, NODE_EXTRA_CA_CERTS: disk.at('localhost.crt') },
    })
    t.same([await logsIn(site), front.clients[0].servername], [true, 'localhost'])
  },
)
