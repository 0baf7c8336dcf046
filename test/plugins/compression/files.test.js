import fs from 'node:fs'
import { gzipSync } from 'node:zlib'
import t from 'tap'
import compression from 'fastify-meerkat/compression'
import staticFiles from 'fastify-meerkat/static'
import { FileStore, Secrets } from '../../../dist/lib/files/index.js'
import { CompressedFiles } from '../../../dist/plugins/compression/files.js'
import { sleep, until } from '../../support/client.js'
import { accepting, decoded, DECODERS, SOURCE } from '../../support/encodings.js'
import { onLinux, openFiles } from '../../support/programs.js'
import { host, serve } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

const ON = { enable_compression: true }
const encodingOf = async (answer) => (await answer).headers['content-encoding']

t.test('each encoding has its own tag, and answers only to that', async (t) => {
  const large = SOURCE.repeat(4)
  const site = await serve(t, { 'www/a.js': SOURCE, 'www/large.js': large }, ON)
  for (const [path, text] of [
    ['/a.js', SOURCE],
    ['/large.js', large],
  ]) {
    const tags = []
    for (const encoding of ['identity', ...Object.keys(DECODERS)]) {
      const answer = await site.ask(path, accepting(encoding))
      const { etag, vary, 'content-length': length, 'content-encoding': used = 'identity' } = answer.headers
      t.same(
        [used, vary, Number(length), (await decoded(answer)) === text],
        [encoding, 'Accept-Encoding', answer.bytes.length, true],
      )
      t.has((await site.ask(path, accepting(encoding, {}, { method: 'HEAD' }))).headers, {
        etag,
        'content-length': length,
      })
      t.has(await site.ask(path, accepting(encoding, { 'if-none-match': etag })), {
        status: 304,
        headers: { etag, vary },
      })
      t.equal(await site.status(path, accepting(encoding, { 'if-none-match': tags.join() })), 200)
      t.equal(await site.status(path, accepting(encoding, { 'if-match': '"other"' })), 412)
      tags.push(etag)
    }
  }
})

t.test('the weights of Accept-Encoding', async (t) => {
  const site = await serve(t, { 'www/a.js': SOURCE }, ON)
  const cases = [
    ['gzip, deflate, br, zstd', 'br'],
    ['GZIP', 'gzip'],
    ['br;q=0.5, gzip', 'gzip'],
    ['br;q=0, zstd;q=0, *', 'gzip'],
    ['gzip;q=0', undefined],
    ['gzip;q=0.1, identity', undefined],
    ['deflate', undefined],
    ['', undefined],
  ]
  for (const [header, expected] of cases)
    t.equal(await encodingOf(site.ask('/a.js', accepting(header))), expected, header)
})

t.test('what is left as it is', async (t) => {
  const names = ['a.png', 'a.unknown', 'a.zip', 'raw/a.js']
  const files = {
    ...Object.fromEntries(names.map((name) => [`www/${name}`, SOURCE])),
    'www/small.js': 'a',
    'www/huge.txt': '',
  }
  const site = await serve(t, files, { ...ON, path_headers: '/raw/=Cache-Control: no-transform' })
  fs.truncateSync(site.at('www/huge.txt'), (32 << 20) + 1)
  for (const name of [...names, 'small.js', 'huge.txt']) {
    const { status, headers } = await site.ask(`/${name}`, accepting('gzip'))
    t.same([status, headers['content-encoding'], headers.vary], [200, undefined, undefined], name)
  }
})

t.test('a twin wins', async (t) => {
  const site = await serve(t, { 'www/a.js': SOURCE, 'www/a.js.gz': gzipSync('twin') }, ON)
  t.equal(await decoded(await site.ask('/a.js', accepting('br, gzip'))), 'twin')
  t.equal(await encodingOf(site.ask('/a.js', accepting('br'))), 'br')
})

t.test('a range never completes bytes of another encoding', async (t) => {
  const site = await serve(t, { 'www/a.js': SOURCE }, ON)
  const { etag, 'last-modified': date } = (await site.ask('/a.js', accepting('gzip'))).headers
  const part = (headers) => site.ask('/a.js', accepting('gzip', { range: 'bytes=7-2000', ...headers }))
  t.has(await part(), { status: 206, text: SOURCE.slice(7, 2001) })
  t.equal((await part({ 'if-range': (await part()).headers.etag })).status, 206)
  for (const validator of [etag, date])
    t.has(await part({ 'if-range': validator }), { status: 200, text: SOURCE })
})

t.test('each version is compressed once', onLinux, async (t) => {
  const site = await serve(t, { 'www/a.js': SOURCE.repeat(3) }, { ...ON, file_cache_ms: 0 })
  // A younger file could still change unnoticed.
  await sleep(2050)
  const files = new FileStore({ followSymlinks: 'inside', cacheMs: 0, cacheSize: 0 }, new Secrets())
  const opened = t.capture(files, 'open', files.open)
  const encoder = new CompressedFiles()
  const encode = () => encoder.encode(files, files.lookup(site.root, '/a.js'), 'gzip')
  const bodies = [...(await Promise.all([encode(), encode(), encode()])), encode()]
  t.same([opened().length, new Set(bodies).size], [1, 1])

  const stale = files.lookup(site.root, '/a.js')
  await site.ask('/a.js', accepting('br'))
  site.write({ 'www/a.js': SOURCE })
  t.equal(await encoder.encode(files, stale, 'br'), undefined, 'a changed file gives nothing for its old tag')
  t.equal(await decoded(await site.ask('/a.js', accepting('br'))), SOURCE)
  await until(() => openFiles(site.root).length === 0)
})

t.test('past the queue, a file goes out as it is', async (t) => {
  const disk = tree(t, Object.fromEntries(Array.from({ length: 260 }, (_, n) => [`www/${n}`, 'a'])))
  const files = new FileStore({ followSymlinks: 'inside', cacheMs: 0, cacheSize: 0 }, new Secrets())
  const encoder = new CompressedFiles()
  const bodies = await Promise.all(
    Array.from({ length: 260 }, (_, n) => encoder.encode(files, files.lookup(disk.root, `/${n}`), 'gzip')),
  )
  t.equal(bodies.filter(Boolean).length, 258)
})

t.test('a cached file still meets the guards', async (t) => {
  const files = { 'www/a.js': SOURCE, 'out.js': SOURCE, 'www/out.js': link('../out.js') }
  const site = await serve(t, files, { ...ON, file_cache_ms: 0 })
  t.same(
    [await site.status('/a.js', accepting('br')), await site.status('/out.js', accepting('br'))],
    [200, 404],
  )
  site.write({ 'www/.htpasswd': '' })
  t.equal(await site.status('/a.js', accepting('br')), 401)
})

t.test('in a host application, whatever the order and beside @fastify/compress', async (t) => {
  const { root } = tree(t, { 'www/a.js': SOURCE })
  const app = await host(t, async (app) => {
    await app.register(import('@fastify/compress'))
    app.get('/route', async () => SOURCE)
    app.register(staticFiles, { root, prefix: '/files' })
    app.register(compression)
  })
  for (const path of ['/files/a.js', '/route']) {
    const answer = await app.ask(path, accepting('gzip'))
    t.same([answer.headers['content-encoding'], (await decoded(answer)) === SOURCE], ['gzip', true])
  }
  t.match((await app.ask('/files/a.js', accepting('gzip'))).headers.etag, /^".*-gzip"$/)
})
