import fs from 'node:fs'
import http2 from 'node:http2'
import { Readable } from 'node:stream'
import t from 'tap'
import logging from 'fastify-meerkat/logging'
import staticFiles from 'fastify-meerkat/static'
import { sleep, until } from '../../support/client.js'
import { host, serve, startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const linesOf = (disk, name, count) =>
  until(() => {
    const lines = disk.read(name).split('\n').slice(0, -1)
    return lines.length >= count && lines
  })
const outcomes = (lines) => lines.map((line) => / (\d{3} \d+) "/.exec(line)[1])
const logged = (disk) => ({ access_log_file: disk.at('access.log') })

t.test('the combined format, in local time', async (t) => {
  const disk = tree(t, { 'www/a.txt': 'abc' })
  const env = { ...process.env, TZ: 'Pacific/Marquesas' }
  const { ask } = await startCommand(t, [disk.root, '-p', '127.0.0.1:0', '-a', disk.at('log')], { env })
  await ask('/a.txt?q=1', { headers: { referer: 'ref', 'user-agent': 'ua' } })
  const [line] = await linesOf(disk, 'log', 1)
  const [, day, time] =
    /^127\.0\.0\.1 - - \[(\S{11}):(\S{8}) -0930\] "GET \/a\.txt\?q=1 HTTP\/1\.1" 200 3 "ref" "ua"$/.exec(line)
  t.ok(Math.abs(Date.parse(`${day.replaceAll('/', ' ')} ${time} -0930`) - Date.now()) < 600_000)
})

t.test('byte counts are what was sent', async (t) => {
  const site = await serve(
    t,
    { 'www/s': 'é', 'www/m': Buffer.alloc(300_000), 'www/l': Buffer.alloc(64 << 20) },
    logged,
  )
  const requests = [
    ['/s'],
    ['/m'],
    ['/l'],
    ['/l', { method: 'HEAD' }],
    ['/l', { headers: { range: 'bytes=5-9' } }],
    ['/s', { headers: { 'if-none-match': '*' } }],
    ['/'],
    ['/none'],
    ['/none', { method: 'HEAD' }],
    ['/%zz'],
  ]
  const expected = []
  for (const request of requests) {
    const { status, bytes } = await site.ask(...request)
    expected.push(`${status} ${bytes.length}`)
  }
  t.same(outcomes(await linesOf(site, 'access.log', requests.length)), expected)
  ;(await site.open('/l')).destroy()
  const [status, bytes] = outcomes(await linesOf(site, 'access.log', requests.length + 1))
    .at(-1)
    .split(' ')
  t.ok(status === '200' && Number(bytes) < 32 << 20, `a cancelled download counts ${bytes} bytes`)
})

t.test("the host's routes are logged, once each", async (t) => {
  const disk = tree(t)
  const build = (app) => {
    app.register(staticFiles, { root: disk.root })
    app.get('/*', async () => 'handed over')
    app.get('/stream', async () => Readable.from(['é', 'é']))
    app.get('/never', () => {})
    app.register(logging, { accessLogFile: disk.at('log') })
  }
  const { ask, request } = await host(t, build)
  await ask('/x')
  await ask('/stream')
  const abandoned = request('/never')
    .on('error', () => {})
    .end()
  await sleep(100)
  abandoned.destroy()
  await linesOf(disk, 'log', 3)
  const session = http2.connect((await host(t, build, { http2: true })).url)
  await session.request({ ':path': '/x' }).toArray()
  session.close()
  t.same(outcomes(await linesOf(disk, 'log', 4)), ['200 11', '200 4', '499 0', '200 11'])
})

t.test('a client cannot forge a field or a line', async (t) => {
  const site = await serve(t, {}, logged, ({ fastify }) =>
    fastify.get('/fail/*', async ({ params }) => Promise.reject(new Error(params['*']))),
  )
  await site.raw(Buffer.from('GET /fail/%0a"%1b HTTP/1.0\r\nUser-Agent: a" "\\\t\xe9\r\n\r\n', 'latin1'))
  t.match(await linesOf(site, 'access.log', 1), [
    /"GET \/fail\/%0a\\"%1b HTTP\/1.0" 500 \d+ "-" "a\\" \\"\\\\\\x09\\xe9"$/,
  ])
  t.match(await linesOf(site, 'errors.log', 1), [
    /^\[\d{10}\] \[error\] \[client 127.0.0.1\] GET \/fail\/%0a\\"%1b: \\x0a"\\x1b, at /,
  ])
})

t.test('log files under the root are not served', async (t) => {
  const site = await serve(t, {}, (disk) => ({
    access_log_file: disk.at('www/a.log'),
    hexdump_file: disk.at('www/hex'),
  }))
  t.same(
    [await site.status('/a.log'), await site.status('/hex'), (await site.json('/')).entries],
    [404, 404, []],
  )
})

t.test('the hex dump holds both directions, and is private', async (t) => {
  const site = await serve(t, { 'www/a': Buffer.from([0, 255, 65]) }, (disk) => ({
    hexdump_file: disk.at('hex'),
  }))
  const request = 'GET /a HTTP/1.0\r\n\r\n'
  const response = await site.raw(request)
  await site.server.stop()
  const traffic = { '<-': '', '->': '' }
  for (const [, arrow, rows] of site.read('hex').matchAll(/ (<-|->) .* bytes\n((?:[\da-f]{6} .*\n)+)/g)) {
    for (const row of rows.split('\n'))
      traffic[arrow] += Buffer.from(row.slice(7, 55).replaceAll(' ', ''), 'hex').toString('latin1')
  }
  t.same(traffic, { '<-': request, '->': response })
  t.equal(fs.statSync(site.at('hex')).mode & 0o777, 0o600)
})

t.test('the JSON format', async (t) => {
  const site = await serve(t, { 'www/a': 'abc' }, ({ at }) => ({
    a: at('log'),
    access_log_format: 'json',
    auth: 'ada:pw',
  }))
  await site.ask('/a?"', { auth: 'ada:pw' })
  const line = JSON.parse(await until(() => site.read('log')))
  t.match(line, {
    time: /^\d{4}-.*Z$/,
    method: 'GET',
    url: '/a?"',
    status: 200,
    bytes: 3,
    ms: Number,
    client: '127.0.0.1',
    user: 'ada',
  })
})
