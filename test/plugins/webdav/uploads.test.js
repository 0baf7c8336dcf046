import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import fs from 'node:fs'
import t from 'tap'
import { readToEnd, until } from '../../support/client.js'
import { namesIn, share } from '../../support/dav.js'
import { link } from '../../support/tree.js'

const staged = (site) => (site.has('www/.meerkat/tmp') ? fs.readdirSync(site.at('www/.meerkat/tmp')) : [])

async function beginPut(site, path, headers) {
  await site.status('DELETE', '/just-to-log-in')
  const socket = await site.connect()
  socket.write(
    `PUT ${path} HTTP/1.1\r\nHost: a\r\nConnection: close\r\nAuthorization: ${site.dav.sign(path, 'PUT')}\r\n${headers}\r\n\r\n`,
  )
  return socket
}

t.test("Finder's uploads: empty, then chunked with any type", async (t) => {
  const site = await share(t)
  t.equal(await site.status('PUT', '/a'), 201)
  for (const type of [{}, { 'content-type': 'application/json' }, { 'content-type': '' }]) {
    const body = randomBytes(2 << 20)
    const put = await site.dav(
      'PUT',
      '/a',
      { ...type, 'transfer-encoding': 'chunked', expect: '100-continue' },
      body,
    )
    const get = await site.ask('/a')
    t.same([put.status, get.bytes.equals(body), get.headers.etag], [204, true, put.headers.etag])
  }
})

t.test('an overwrite keeps permissions and links, and shows at once', async (t) => {
  const site = await share(t, { 'www/a': 'old', 'www/l': link('a') }, { file_cache_ms: 60_000 })
  fs.chmodSync(site.at('www/a'), 0o640)
  t.equal(await site.text('/a'), 'old')
  await site.dav('PUT', '/l', {}, 'new')
  t.same(
    [await site.text('/a'), fs.statSync(site.at('www/a')).mode & 0o777, fs.readlinkSync(site.at('www/l'))],
    ['new', 0o640, 'a'],
  )
})

t.test('missing folders, and names that cannot be', async (t) => {
  const site = await share(t, { 'www/file': '', 'www/d/': '' })
  const cases = { '/x/y/a': 201, '/file/a': 409, '/d': 405, [`/${'n'.repeat(300)}`]: 400 }
  for (const [path, status] of Object.entries(cases))
    t.equal(await site.status('PUT', path, {}, 'a'), status, path.slice(0, 9))
  t.same(
    [await site.status('PUT', '/p/q/'), site.has('www/p/q/'), await site.status('MKCOL', '/file/')],
    [201, true, 405],
  )
  t.equal(await (await share(t, {}, { dav_create_parents: false })).status('PUT', '/x/a', {}, 'a'), 409)
})

t.test('a broken upload leaves the old file and nothing else', async (t) => {
  const site = await share(t, { 'www/a': 'old' })
  for (const path of ['/a', '/new/b']) {
    const socket = await beginPut(site, path, 'Content-Length: 1000')
    socket.write('x'.repeat(400))
    await until(() => staged(site).length === 1)
    t.same(
      (await site.json('/')).entries.map(({ name }) => name),
      ['a'],
    )
    socket.destroy()
    await until(() => staged(site).length === 0)
  }
  t.same([site.read('www/a'), namesIn(site.root)], ['old', ['a']])
})

t.test('a refusal comes before the body is invited', async (t) => {
  const site = await share(t, { 'www/a': 'old' }, { max_body_size: 100 })
  const refusals = [
    ['/a', 'Content-Length: 101', 413],
    ['/a', 'Content-Length: 9\r\nIf-None-Match: *', 412],
    ['/a.php', 'Content-Length: 9', 403],
  ]
  for (const [path, headers, status] of refusals) {
    t.match(
      String(await once(await beginPut(site, path, `${headers}\r\nExpect: 100-continue`), 'data')),
      new RegExp(`^HTTP/1.1 ${status}`),
    )
  }
  t.equal(await site.status('PUT', '/a', { 'transfer-encoding': 'chunked' }, 'x'.repeat(101)), 413)
  t.same([site.read('www/a'), staged(site)], ['old', []])
})

t.test('racing writers give one winner, never a mix', async (t) => {
  const site = await share(t, { 'www/a': '' })
  await site.status('DELETE', '/just-to-log-in')
  const race = (path, headers) =>
    Promise.all([...'abcdef'].map((letter) => site.status('PUT', path, headers, letter.repeat(500_000))))
  await race('/a')
  t.equal(new Set(site.read('www/a')).size, 1)
  const { etag } = (await site.ask('/a', { method: 'HEAD' })).headers
  for (const [path, headers, won] of [
    ['/a', { 'if-match': etag }, 204],
    ['/b', { 'if-none-match': '*' }, 201],
  ]) {
    const statuses = await race(path, headers)
    t.same(statuses.toSorted(), [won, 412, 412, 412, 412, 412])
    t.equal(site.read(`www${path}`)[0], 'abcdef'[statuses.indexOf(won)])
  }
  t.equal(await site.status('PUT', '/absent', { 'if-match': '*' }), 412)
})

t.test('a precondition is checked again when the upload is complete', async (t) => {
  const site = await share(t, { 'www/a': 'old' })
  const slow = await beginPut(
    site,
    '/a',
    `Content-Length: 4\r\nIf-Match: ${(await site.ask('/a')).headers.etag}`,
  )
  await until(() => staged(site).length === 1)
  await site.dav('PUT', '/a', {}, 'new')
  slow.write('slow')
  t.match(await readToEnd(slow), /^HTTP\/1.1 412/)
  t.equal(site.read('www/a'), 'new')
})

t.test('writes of one size within one millisecond have different tags', async (t) => {
  const site = await share(t)
  const now = Date.now()
  t.capture(Date, 'now', () => now)
  const [tags, times] = [new Set(), new Set()]
  for (let n = 0; n < 30; n++) {
    tags.add((await site.dav('PUT', '/a', {}, String(n % 10))).headers.etag)
    times.add(fs.statSync(site.at('www/a')).mtimeMs)
  }
  t.same([tags.size, times.size], [30, 30])
})

t.test('Content-Range resumes an upload', async (t) => {
  const site = await share(t)
  const part = (range, body, more) => site.status('PUT', '/a', { 'content-range': range, ...more }, body)
  t.same(
    [await part('bytes 0-2/9', 'abc'), await part('bytes 3-8/9', 'defghi'), await part('bytes=1-2', 'BC')],
    [201, 204, 204],
  )
  t.same(
    [await part('bytes 10-10/*', 'x'), await part('bytes 0-4/9', 'x'), await part('lines 1-1', 'x')],
    [416, 400, 400],
  )
  t.equal(await part('bytes 0-4/9', 'x', { 'transfer-encoding': 'chunked' }), 400)
  t.equal(site.read('www/a'), 'aBCdefghi')
})

t.test('the last part cuts off what a longer file had beyond the total', async (t) => {
  const site = await share(t, { 'www/a': '0123456789' })
  await site.status('PUT', '/a', { 'content-range': 'bytes 0-2/5' }, 'abc')
  await site.status('PUT', '/a', { 'content-range': 'bytes 3-4/5' }, 'de')
  t.equal(site.read('www/a'), 'abcde')
})

t.test('a writable share gives each file back as it is, never its twin', async (t) => {
  const site = await share(t, { 'www/dump': 'new', 'www/dump.gz': 'old', 'www/gone.gz': 'old' })
  const options = { headers: { 'accept-encoding': 'gzip' } }
  t.same([await site.text('/dump', options), await site.anonymous('/gone', options)], ['new', 404])
})
