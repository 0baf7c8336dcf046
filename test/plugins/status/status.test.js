import t from 'tap'
import status from 'fastify-meerkat/status'
import { until } from '../../support/client.js'
import { entry } from '../../support/logins.js'
import { onLinux } from '../../support/programs.js'
import { childrenOf, HEAD, sh } from '../../support/scripts.js'
import { host, runCommand, serve, startCommand, startFailure } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const WAITS = sh(`${HEAD}; echo a; until [ -e go ]; do sleep .05; done; echo b`)
const PATHS = { health_path: '/healthz', metrics_path: '/metrics' }

/** By name and labels. Every line must be a comment or a sample of a declared family. */
async function metricsOf(client, options) {
  const text = await client.text(options?.path ?? '/metrics', options)
  const families = [...text.matchAll(/^# TYPE (\w+) (counter|gauge|histogram)$/gm)].map(([, name]) => name)
  const samples = text
    .trimEnd()
    .split('\n')
    .filter((line) => !line.startsWith('# '))
  return Object.fromEntries(
    samples.map((line) => {
      const [, name, labels = '', value] = /^(\w+)(\{\w+="[^"]+"\})? ([\d.e+-]+)$/.exec(line)
      if (!families.includes(name.replace(/_(bucket|sum|count)$/, ''))) throw new Error(`${name} has no type`)
      return [name.replace('meerkat_', '') + labels, Number(value)]
    }),
  )
}

t.test('health needs no login on any host, but meets the ACL', async (t) => {
  const sites = [{ hosts: 'shop.test', auth: 'bo:pw' }]
  const site = await serve(t, {}, { ...PATHS, auth: 'ada:pw', sites })
  t.match(await site.ask('/healthz'), { status: 200, text: 'ok\n', headers: { 'cache-control': 'no-store' } })
  t.equal(await site.status('/healthz', { headers: { host: 'shop.test' } }), 200)
  const methods = ['HEAD', 'OPTIONS', 'PUT']
  t.same(await Promise.all(methods.map((method) => site.status('/healthz', { method }))), [200, 200, 405])
  t.same(
    await Promise.all(['/healthz/a', '/healthz/../a', '/metrics'].map((path) => site.status(path))),
    [401, 401, 401],
  )
  const shut = await serve(t, {}, { ...PATHS, access_control_list: '+10.0.0.0/8' })
  t.same([await shut.status('/healthz'), await shut.status('/metrics')], [403, 403])
})

t.test('while requests drain, health says 503 and the site goes on', async (t) => {
  const site = await serve(t, { 'www/a': 'a', 'www/waits.cgi': WAITS }, PATHS)
  const script = await site.open('/waits.cgi')
  const stopped = site.server.stop()
  await until(async () => (await site.status('/healthz')) === 503)
  t.equal(await site.text('/a'), 'a')
  site.write({ 'www/go': '' })
  t.equal((await script.toArray()).join(''), 'a\nb\n')
  await stopped
  await t.rejects(site.status('/healthz'), { code: 'ECONNREFUSED' })

  const stuck = await serve(t, { 'www/waits.cgi': WAITS }, PATHS)
  await stuck.open('/waits.cgi')
  await stuck.server.stop({ drainMs: 50 })
  await t.rejects(stuck.status('/healthz'), { code: 'ECONNREFUSED' })
})

t.test('what the metrics count', async (t) => {
  const site = await serve(
    t,
    { 'www/a': '12345', 'www/waits.cgi': WAITS, users: entry('ada', 'pw') },
    (disk) => ({
      ...PATHS,
      protect_uri: { '/metrics': disk.at('users') },
      auth_schemes: 'basic',
      file_cache_ms: 60_000,
      sites: [{ prefix: '/sub', document_root: disk.root }],
    }),
  )
  for (const path of ['/a', '/a', '/sub/a']) await site.status(path)
  const { length: refusalBytes } = await site.text('/metrics')
  const first = await metricsOf(site, { auth: 'ada:pw' })
  t.has(first, {
    'requests_total{status="200"}': 3,
    'requests_total{status="401"}': 1,
    'request_duration_seconds_bucket{le="+Inf"}': 4,
    request_duration_seconds_count: 4,
    response_bytes_total: 15 + refusalBytes,
    scripts_running: 0,
  })
  t.ok(
    first.request_duration_seconds_sum > 0 &&
      first.file_cache_hits_total > 0 &&
      first.file_cache_misses_total > 0,
  )

  await site.raw('NONSENSE\r\n\r\n')
  for (let n = 0; n < 20; n++) await site.status(`/${n}?${n}`, { headers: { host: `h${n}` } })
  await site.open('/waits.cgi')
  const second = await until(async () => {
    const now = await metricsOf(site, { auth: 'ada:pw' })
    return now.connections === 2 && now
  })
  t.has(second, { scripts_running: 1, 'requests_total{status="404"}': 20, 'requests_total{status="400"}': 1 })
  t.equal(Object.keys(second).length, Object.keys(first).length + 2, 'no label comes from a client')
  site.write({ 'www/go': '' })
  await until(async () => (await metricsOf(site, { auth: 'ada:pw' })).scripts_running === 0)
})

t.test('metrics are summed over workers, and outlast a reload and a worker', onLinux, async (t) => {
  const flags = [tree(t).root, '-p', '127.0.0.1:0', '--workers', '2', '--metrics-path', '/metrics']
  const site = await startCommand(t, flags)
  const misses = async () => (await metricsOf(site))['requests_total{status="404"}']
  for (let n = 0; n < 10; n++) await site.status('/gone')
  await until(async () => (await misses()) === 10)
  site.child.kill('SIGHUP')
  await until(() => site.output.stdout.includes('reloaded'))
  process.kill(childrenOf(site.child.pid)[0], 'SIGKILL')
  await until(() => site.output.stderr.includes('is replaced'))
  await site.status('/gone')
  await until(async () => (await misses()) === 11)
  t.equal(await misses(), 11)
})

t.test('alone in a host application', async (t) => {
  const client = await host(t, async (app) => {
    await app.register(status, { healthPath: '/healthz', metricsPath: '/metrics' })
    app.get('/own', () => 'own')
    app.get('/*', () => 'rest')
  })
  t.same(await Promise.all(['/own', '/healthz', '/other'].map((path) => client.text(path))), [
    'own',
    'ok\n',
    'rest',
  ])
  await until(async () => (await metricsOf(client)).connections === 1)
  t.ok((await metricsOf(client))['requests_total{status="200"}'] >= 4)

  const prefixed = await host(t, (app) => app.register(status, { prefix: '/ops', healthPath: '/up' }))
  t.same([await prefixed.status('/ops/up'), await prefixed.status('/up')], [200, 404])
  t.match(await startFailure((app) => app.register(status, {})), /give a path/)
  t.match(await startFailure((app) => app.register(status, { healthPath: 'up' })), /"up" is not a path/)
})

t.test('check and explain know them', async (t) => {
  const flags = [tree(t).root, '--health-path', '/healthz', '--metrics-path', '/metrics']
  t.match((await runCommand(t, ['check', ...flags])).stdout, /anyone who can connect may read metrics_path/)
  t.match(
    (await runCommand(t, ['explain', ...flags, '--auth', 'a:b', '/healthz'])).stdout,
    /health check: \/healthz\nResult: 200/,
  )
})
