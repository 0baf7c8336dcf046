import fs from 'node:fs'
import { gunzipSync, gzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import t from 'tap'
import staticFiles from 'fastify-meerkat/static'
import { share } from '../../support/dav.js'
import { HEAD, sh } from '../../support/scripts.js'
import { host, serve } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

for (const isRoot of [false, true]) {
  t.test(`a release is swapped in by ${isRoot ? 'the link that is the root' : 'a link'}`, async (t) => {
    const release = (n) => ({
      [`www/v${n}/big`]: String(n).repeat(4e5),
      [`www/v${n}/d/only-${n}`]: '',
      [`www/v${n}/a.cgi`]: sh(`${HEAD}; echo ${n}`),
    })
    let calls = 0
    const site = await serve(
      t,
      { ...release(0), 'www/now': link('v0') },
      ({ at }) => ({ document_root: at(isRoot ? 'www/now' : 'www'), file_cache_ms: 60_000 }),
      (server) => server.use((_request, _response, next) => next(void calls++)),
    )
    const base = isRoot ? '' : '/now'
    const paths = [() => '/big', () => '/a.cgi', () => '/d/', (n) => `/d/only-${n}`]
    for (const [old, path] of paths.entries()) {
      await site.ask(base + path(old))
      site.write({ ...release(old + 1), 'www/next': link(`v${old + 1}`) })
      fs.renameSync(site.at('www/next'), site.at('www/now'))
      fs.rmSync(site.at(`www/v${old}`), { recursive: true })
      t.equal(await site.status(base + path(old + 1)), 200, path(old + 1))
    }
    t.equal(calls, 2 * paths.length, 'middleware runs once for each request')
  })
}

t.test('the fixed date of a reproducible build is no validator', async (t) => {
  const site = await serve(t, { 'www/a': 'abc' }, { file_cache_ms: 0 })
  for (const date of [new Date(1000), new Date('1980-01-01T00:00:01Z'), new Date('1985-10-26T08:15:00Z')]) {
    fs.utimesSync(site.at('www/a'), date, date)
    const since = date.toUTCString()
    const { status, headers } = await site.ask('/a', {
      headers: { 'if-modified-since': since, 'if-range': since, range: 'bytes=1-' },
    })
    t.same([status, headers['last-modified']], [200, undefined], since)
    t.equal(await site.status('/a', { headers: { 'if-none-match': headers.etag } }), 304)
  }
})

t.test('a writable share has browsers ask again, unless a lifetime is set', async (t) => {
  const cacheControl = async (options) =>
    (await (await share(t, { 'www/a': '' }, options)).ask('/a')).headers['cache-control']
  t.equal(await cacheControl({}), 'no-cache')
  t.equal(await cacheControl({ static_file_max_age: 60 }), 'max-age=60')
  t.equal(await cacheControl({ additional_header: 'Cache-Control: no-store' }), 'no-store')
})

t.test(
  "a download that the host's @fastify/compress encodes cannot be resumed with plain bytes",
  async (t) => {
    const text = 'line\n'.repeat(2000)
    const { root } = tree(t, { 'www/a.txt': text, 'www/a.mp4': text })
    const { ask, status } = await host(t, async (app) =>
      (await app.register(compress)).register(staticFiles, { root }),
    )
    const gzip = { 'accept-encoding': 'gzip' }
    const { headers, bytes } = await ask('/a.txt', { headers: gzip })
    t.match([String(gunzipSync(bytes)), headers.etag], [text, /^W\//])
    const range = 'bytes=10-'
    for (const more of [gzip, { 'if-range': headers.etag }, { 'if-range': headers['last-modified'] }])
      t.equal(await status('/a.txt', { headers: { range, ...more } }), 200, JSON.stringify(more))
    t.equal(await status('/a.txt', { headers: { ...gzip, 'if-none-match': headers.etag } }), 304)
    t.equal(
      await status('/a.txt', { headers: { range, 'if-range': (await ask('/a.txt')).headers.etag } }),
      206,
    )
    t.equal(await status('/a.mp4', { headers: { range, ...gzip } }), 206)
  },
)

t.test('no charset contradicts the file', async (t) => {
  const legacy = Buffer.from([0xcf, 0xf0, 0xe8])
  const others = {
    'meta.html': '<META http-equiv=Content-Type content="text/html; charset=windows-1251">',
    'bytes.txt': legacy,
    'large.csv': Buffer.concat([legacy, Buffer.alloc(1 << 20, 'a')]),
    'wide.html': Buffer.from('\ufeff<p>', 'utf16le'),
    'a.css': '@charset "shift_jis";',
    'twin.html': legacy,
    'page.shtml': legacy,
  }
  const utf8 = {
    'a.html': '<meta charset="UTF-8">é',
    'cut.txt': `a${'é'.repeat(1 << 20)}`,
    'a.js': '"<meta charset=koi8-r>"',
  }
  const files = Object.entries({ ...others, ...utf8, 'twin.html.gz': gzipSync(legacy) }).map(
    ([name, content]) => [`www/${name}`, content],
  )
  const { ask } = await serve(t, Object.fromEntries(files))
  const typeOf = async (name) =>
    (await ask(`/${name}`, { headers: { 'accept-encoding': 'gzip' } })).headers['content-type']
  for (const name of Object.keys(others)) t.match(await typeOf(name), /^text\/\w+$/, name)
  for (const name of Object.keys(utf8)) t.match(await typeOf(name), /; charset=utf-8$/, name)
})
