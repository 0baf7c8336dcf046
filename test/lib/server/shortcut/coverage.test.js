// Which requests take the shortcut, and which must not.
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { gunzipSync, gzipSync } from 'node:zlib'
import t from 'tap'
import { definePlugin } from 'fastify-meerkat/site'
import { certify } from '../../../support/certificates.js'
import { until } from '../../../support/client.js'
import { WRITERS } from '../../../support/dav.js'
import { needs } from '../../../support/programs.js'
import { serve } from '../../../support/servers.js'
import { watchedClient } from '../../../support/shortcut.js'
import { tree } from '../../../support/tree.js'

const TEXT = 'word '.repeat(1000)
const FILES = {
  'www/a.txt': TEXT,
  'www/index.html': 'page',
  'www/d/a.txt': 'd',
  'www/d/t.js': 't',
  'www/d/t.js.gz': gzipSync('t'),
  users: WRITERS,
}

async function start(t, options = {}, prepare = undefined) {
  const all = (disk) => ({
    file_cache_ms: 60_000,
    ...(typeof options === 'function' ? options(disk) : options),
  })
  const site = await serve(t, FILES, all, prepare)
  return { ...site, ...(await watchedClient(t, site.url)) }
}

t.test('it is taken with everything on that can declare itself', needs('openssl'), async (t) => {
  const keys = tree(t)
  await certify(keys, 'site')
  for (const port of ['127.0.0.1:0', '127.0.0.1:0s']) {
    const site = await start(
      t,
      ({ at }) => ({
        listening_ports: port,
        ssl_certificate: keys.at('site.pem'),
        preset: 'spa',
        enable_webdav: true,
        enable_cgi: true,
        enable_lua: true,
        dav_auth_file: at('users'),
        access_control_list: '+127.0.0.0/8',
        hide_files_patterns: '**.bak$',
        url_rewrites: { '/other/': `${at('www/d')}/` },
        redirects: '/old=/a.txt 200',
        reverse_proxy: '/api=http://127.0.0.1:1',
        additional_header: 'X-A: 1',
        path_headers: { '**.txt$': { 'X-B': '2' } },
        access_control_allow_origin: '*',
        throttle: '/slow=1k',
        protect_uri: { '/team/': at('users') },
        trust_proxy: '127.0.0.1',
        access_log_file: at('log'),
        metrics_path: '/metrics',
        sites: [{ hosts: 'shop.test', r: at('www/d') }],
      }),
      (server) => server.get('/route', () => '').use('/used', (_request, _response, next) => next()),
    )
    const { etag } = (await site.ask('/a.txt')).headers
    const gzip = { headers: { 'accept-encoding': 'gzip' } }
    for (const [path, options, expected] of [
      ['/a.txt', {}, { status: 200, text: TEXT, headers: { 'x-a': '1', 'x-b': '2' } }],
      ['/a.txt', { method: 'HEAD' }, { text: /^$/, headers: { 'content-length': '5000' } }],
      ['/a.txt', { headers: { 'if-none-match': etag } }, { status: 304 }],
      ['/a.txt', { headers: { host: 'shop.test' } }, { text: /^d$/ }],
      [
        '/t.js',
        { headers: { ...gzip.headers, host: 'shop.test' } },
        { headers: { 'content-encoding': 'gzip' } },
      ],
      ['/other/a.txt', {}, { text: /^d$/ }],
      ['/old', {}, { text: TEXT }],
      ['/', {}, { text: 'page' }],
      ['/some/route', {}, { text: 'page' }],
    ])
      t.match(await site.third(path, options), { ...expected, isShortcut: true }, `${port} ${path}`)
    const packed = await site.third('/a.txt', gzip)
    t.same([packed.isShortcut, String(gunzipSync(packed.bytes))], [true, TEXT])

    t.ok((await site.ask('/a.txt?any', { headers: { host: 'any.test', cookie: 'a=1' } })).isShortcut)
    await until(() => site.read('log').includes('"GET /a.txt?any HTTP/1.1" 200 5000'))
    t.match((await site.ask('/metrics')).text, 'requests_total{status="200"} 29\n')
    t.notOk((await site.third('/a.txt', { headers: { 'x-forwarded-for': '127.0.0.9' } })).isShortcut)
    t.equal((await site.ask('/a.txt', { headers: { 'x-forwarded-for': '10.0.0.1' } })).status, 403)
  }
})

t.test('an unusual request takes the ordinary way', async (t) => {
  const site = await start(t)
  t.ok((await site.third('/a.txt')).isShortcut)
  for (const headers of [
    { range: 'bytes=0-1' },
    { expect: '100-continue' },
    { 'content-length': '0' },
    { 'transfer-encoding': 'chunked' },
    { connection: 'upgrade', upgrade: 'h2c' },
    { connection: 'close' },
    { 'if-match': '"other"' },
    { if: '(["other"])' },
    { host: 'not a host' },
  ])
    t.notOk((await site.third('/a.txt', { headers })).isShortcut, JSON.stringify(headers))
  t.notOk((await site.third('/a.txt', { method: 'POST' })).isShortcut)
  t.match(await site.raw('GET /a.txt HTTP/1.0\r\n\r\n'), 'Connection: close')
  t.match(await site.raw('GET /a.txt HTTP/1.1\r\nHost: a\r\nHost: b\r\n\r\n'), /^HTTP\/1.1 400/)
})

t.test('so does whatever has not declared itself', async (t) => {
  const nothing = () => {}
  const own = definePlugin('own', [], (site) => site.add('observe', 'own', nothing))
  const setUps = {
    'no cache': [{ file_cache_ms: 0 }],
    'no keep-alive': [{ enable_keep_alive: false }],
    'a login': [{ auth: 'ada:pw' }],
    rights: [{ rights: '/=*:read' }],
    throttle: [{ throttle: '*=1m' }],
    'the hex dump': [({ at }) => ({ hexdump_file: at('dump') })],
    'a date of its own': [{ additional_header: 'Date: today' }],
    'a plugin': [{}, ({ fastify }) => void fastify.register(own)],
    middleware: [{}, (server) => server.use((_request, _response, next) => next())],
    'a handler that declines': [{}, (server) => server.addUriHandler('/a.txt', nothing)],
    'an event': [{}, (server) => server.on('close', nothing)],
    'a hook': [{}, ({ fastify }) => void fastify.addHook('onResponse', async () => {})],
    'a hook for routes': [{}, ({ fastify }) => void fastify.addHook('onRoute', nothing)],
    'a route by host': [
      {},
      ({ fastify }) => void fastify.get('/a.txt', { constraints: { host: 'a.test' } }, nothing),
    ],
    'a listener': [{}, ({ fastify }) => void fastify.server.on('request', nothing)],
  }
  for (const [name, setUp] of Object.entries(setUps))
    t.match(
      await (await start(t, ...setUp)).third('/a.txt', { auth: 'ada:pw' }),
      { status: 200, isShortcut: false },
      name,
    )

  const site = await start(t)
  await site.third('/a.txt')
  subscribe('http.server.request.start', nothing)
  t.notOk((await site.ask('/a.txt')).isShortcut, 'a monitoring tool')
  unsubscribe('http.server.request.start', nothing)
})

t.test('replies count toward file_cache_size', async (t) => {
  const site = await start(t, { preset: 'spa', file_cache_size: '40k' })
  for (let n = 0; n < 40; n++) t.ok((await site.third(`/${n}`)).isShortcut)
  t.same([(await site.ask('/39')).isShortcut, (await site.ask('/0')).isShortcut], [true, false])
  for (let n = 0; n < 100; n++) await site.ask(`/39?${n}`, { headers: { host: `${n}.test` } })
  t.ok((await site.ask('/38')).isShortcut, 'queries and hosts take no room')
})
