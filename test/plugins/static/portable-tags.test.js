import fs from 'node:fs'
import t from 'tap'
import { sleep } from '../../support/client.js'
import { share } from '../../support/dav.js'
import { serve } from '../../support/servers.js'

const PORTABLE = { portable_etags: true, file_cache_ms: 0 }
const tagOf = async (site, path, headers) => (await site.ask(path, { method: 'HEAD', headers })).headers.etag

t.test('copies agree whatever their dates, and versions differ even at one size and date', async (t) => {
  const files = { 'www/a.txt': 'one '.repeat(1000), 'www/b': Buffer.alloc(1 << 20, 1), 'www/empty': '' }
  const [here, there] = [
    await serve(t, files, { ...PORTABLE, enable_compression: true }),
    await serve(t, files, { portable_etags: true, enable_compression: true }),
  ]
  for (const name of Object.keys(files)) fs.utimesSync(here.at(name), 0, 0)
  for (const path of ['/a.txt', '/b', '/empty'])
    t.equal(await there.status(path, { headers: { 'if-none-match': await tagOf(here, path) } }), 304, path)
  const gzip = { 'accept-encoding': 'gzip' }
  t.equal(await tagOf(here, '/a.txt', gzip), await tagOf(there, '/a.txt', gzip))
  t.equal(
    await there.status('/b', { headers: { range: 'bytes=0-0', 'if-range': await tagOf(here, '/b') } }),
    206,
  )

  const before = await tagOf(here, '/a.txt')
  here.write({ 'www/a.txt': 'two '.repeat(1000) })
  fs.utimesSync(here.at('www/a.txt'), 0, 0)
  t.not(await tagOf(here, '/a.txt'), before)
  t.not(
    await tagOf(await serve(t, files), '/b'),
    await tagOf(await serve(t, files), '/b'),
    'it is off by default',
  )
})

t.test('a large file goes by size and date, unless its date says nothing', async (t) => {
  const site = await serve(t, {}, PORTABLE)
  const versions = {
    a: ['a', 1.5e9],
    sameDate: ['a', 1.5e9 + 0.5],
    later: ['a', 1.6e9],
    a1970: ['a', 1],
    copy1970: ['a', 1],
    b1970: ['b', 1],
  }
  for (const [name, [start, date]] of Object.entries(versions)) {
    site.write({ [`www/${name}`]: start })
    fs.truncateSync(site.at(`www/${name}`), 17 << 20)
    fs.utimesSync(site.at(`www/${name}`), date, date)
  }
  // Until then, a file may still be being written.
  await sleep(2100)
  const tags = await Promise.all(Object.keys(versions).map((name) => tagOf(site, `/${name}`)))
  t.same(
    tags.map((tag) => tags.indexOf(tag)),
    [0, 0, 2, 3, 3, 5],
  )
})

t.test('a writer can still send back the tag of a GET', async (t) => {
  const site = await share(t, { 'www/a': 'a' }, PORTABLE)
  t.equal(await site.status('PUT', '/a', { 'if-match': await tagOf(site, '/a') }, 'b'), 204)
})
