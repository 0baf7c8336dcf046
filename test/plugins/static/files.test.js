import fs from 'node:fs'
import { brotliCompressSync, gzipSync } from 'node:zlib'
import t from 'tap'
import { serve } from '../../support/servers.js'
import { link, urlOf } from '../../support/tree.js'

t.test('types', async (t) => {
  const types = {
    'a.HTML': 'text/html; charset=utf-8',
    'a.mjs': 'text/javascript; charset=utf-8',
    'a.wasm': 'application/wasm',
    'a.unheard-of': 'text/plain',
    html: 'text/plain',
    'a.TAR.gz': 'application/x-first',
    'a.css': 'text/css; charset=shift_jis',
  }
  const { ask } = await serve(t, Object.fromEntries(Object.keys(types).map((name) => [`www/${name}`, 'x'])), {
    extra_mime_types:
      '.tar.gz=application/x-first, .gz=application/x-second, .css=text/css; charset=shift_jis',
  })
  for (const [name, type] of Object.entries(types))
    t.equal((await ask(`/${name}`)).headers['content-type'], type, name)
})

t.test('index files: the first that exists and is not hidden', async (t) => {
  const files = {
    'www/a/two': '2',
    'www/a/three': '3',
    'www/b/one/': '',
    'www/b/three': '3',
    'www/c/zero': '0',
  }
  const { text, json } = await serve(t, files, {
    index_files: 'zero,one,two,three',
    hide_files_patterns: 'zero',
  })
  t.same([await text('/a/'), await text('/b/'), (await json('/c/')).entries], ['2', '3', []])
})

t.test('a folder redirect keeps the name and the query, in ASCII', async (t) => {
  const { ask } = await serve(t, {
    'www/資料/': '',
    'www/sub/': '',
    'www/a:b/': '',
    'www/\\evil.test/': '',
  })
  const cases = {
    [urlOf('資料')]: './%E8%B3%87%E6%96%99/',
    '/sub?a=1&flag&%zz': './sub/?a=1&flag&%zz',
    '/a:b': './a:b/',
    '/\\evil.test': './%5Cevil.test/',
  }
  for (const [target, location] of Object.entries(cases))
    t.has(await ask(target), { status: 301, headers: { location } })
})

t.test('methods', async (t) => {
  const { ask, status } = await serve(t, { 'www/a.txt': 'a', 'www/empty': '' })
  t.has(await ask('/a.txt', { method: 'POST', body: 'x=1' }), { status: 200, text: 'a' })
  t.has(await ask('/a.txt', { method: 'PATCH' }), {
    status: 405,
    headers: { allow: 'GET, HEAD, POST, OPTIONS' },
  })
  t.has(await ask('/empty'), { status: 200, headers: { 'content-length': '0' } })
  t.same(
    [await status('/a.txt', { method: 'OPTIONS' }), await status('/a.txt/'), await status('/a.txt/b')],
    [200, 404, 404],
  )
})

t.test('conditional requests', async (t) => {
  const site = await serve(t, { 'www/a.txt': 'abc' })
  fs.utimesSync(site.at('www/a.txt'), 1394183101.5, 1394183101.5)
  const { etag, 'last-modified': date } = (await site.ask('/a.txt')).headers
  t.equal(date, 'Fri, 07 Mar 2014 09:05:01 GMT')
  t.match(etag, /^"/, 'the tag is strong')
  const earlier = 'Fri, 07 Mar 2014 09:05:00 GMT'
  const cases = [
    [{ 'if-none-match': `"a,b", W/${etag}` }, 304],
    [{ 'if-none-match': '*' }, 304],
    [{ 'if-none-match': '"other"', 'if-modified-since': date }, 200],
    [{ 'if-modified-since': date }, 304],
    [{ 'if-modified-since': 'Friday, 07-Mar-14 09:05:01 GMT' }, 304],
    [{ 'if-modified-since': 'Fri Mar  7 09:05:01 2014' }, 304],
    [{ 'if-modified-since': earlier }, 200],
    [{ 'if-modified-since': '2999' }, 200],
    [{ 'if-match': etag, 'if-unmodified-since': earlier }, 200],
    [{ 'if-match': `W/${etag}` }, 412],
    [{ 'if-unmodified-since': earlier }, 412],
    [{ 'if-unmodified-since': date }, 200],
    [{ range: 'bytes=1-', 'if-range': etag }, 206],
    [{ range: 'bytes=1-', 'if-range': date }, 206],
    [{ range: 'bytes=1-', 'if-range': 'Fri, 07 Mar 2014 09:05:02 GMT' }, 200],
    [{ range: 'bytes=1-', 'if-range': `W/${etag}` }, 200],
    [{ range: 'bytes=9-', 'if-none-match': etag }, 304],
  ]
  for (const [headers, status] of cases)
    t.equal(await site.status('/a.txt', { headers }), status, JSON.stringify(headers))
  t.has(await site.ask('/a.txt', { headers: { 'if-none-match': etag } }), { text: '', headers: { etag } })
})

t.test('compressed twins', async (t) => {
  const [br, gz] = [brotliCompressSync('page'), gzipSync('page')]
  const files = {
    'www/index.html': 'page',
    'www/index.html.br': br,
    'www/index.html.gz': gz,
    'www/only.js.gz': gz,
  }
  const { ask } = await serve(t, { ...files, 'www/plain.js': '' })
  const accepting = (target, value) => ask(target, { headers: { 'accept-encoding': value } })
  const cases = [
    ['gzip, deflate, br', 'br', br],
    ['GZIP', 'gzip', gz],
    ['br;q=0.5, gzip', 'gzip', gz],
    ['br;q=0, gzip;q=0', undefined, 'page'],
    ['identity', undefined, 'page'],
    ['', undefined, 'page'],
  ]
  const tags = new Set()
  for (const [accepted, encoding, body] of cases) {
    const { headers, bytes } = await accepting('/', accepted)
    t.same(
      [headers['content-encoding'], headers.vary, bytes],
      [encoding, 'Accept-Encoding', Buffer.from(body)],
      accepted,
    )
    t.match(headers['content-type'], 'text/html')
    tags.add(headers.etag)
  }
  t.equal(tags.size, 3, 'each encoding has its own tag')
  t.has(await accepting('/only.js', 'gzip'), { status: 200, headers: { 'content-encoding': 'gzip' } })
  t.has(await accepting('/only.js', 'br'), { status: 404 })
  t.equal((await accepting('/only.js.gz', 'gzip')).headers['content-encoding'], undefined)
  t.equal((await accepting('/plain.js', 'gzip')).headers.vary, undefined)
})

t.test('a twin that is hidden, outside or outdated is passed over', async (t) => {
  const files = {
    'www/a': 'own',
    'www/b': 'own',
    'www/c': 'own',
    'www/d': 'own',
    outside: 'x',
    'www/.env': 'x',
  }
  const twins = {
    'www/a.gz': 'x',
    'www/b.gz': link('../outside'),
    'www/c.gz': link('.env'),
    'www/d.gz': 'x',
  }
  const site = await serve(t, { ...files, ...twins }, { hide_files_patterns: 'a.gz' })
  fs.utimesSync(site.at('www/d.gz'), 1000, 1000)
  for (const name of 'abcd')
    t.equal(await site.text(`/${name}`, { headers: { 'accept-encoding': 'gzip' } }), 'own', name)
})
