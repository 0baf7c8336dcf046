import t from 'tap'
import { davAs, lockInfo, namesIn, setting, share } from '../../support/dav.js'
import { link } from '../../support/tree.js'

const take = async (dav, path, headers, scope) =>
  (await dav('LOCK', path, headers, lockInfo(scope))).headers['lock-token']
const holding = (token) => ({ if: `(${token})` })

t.test('how davfs2 and Finder create a file', async (t) => {
  const site = await share(t)
  t.has(await site.ask('/', { method: 'OPTIONS' }), { headers: { dav: '1, 2', 'ms-author-via': 'DAV' } })
  const { status, headers } = await site.dav('LOCK', '/new.txt', {}, lockInfo())
  const token = headers['lock-token']
  t.equal(status, 201)
  t.match(await site.dav('PROPFIND', '/new.txt'), { status: 207, text: /R&amp;D.*Second-3[56]\d\d/ })
  t.same(
    [
      await site.status('PUT', '/new.txt', holding(token), 'x'),
      await site.status('UNLOCK', '/new.txt', { 'lock-token': token }),
    ],
    [204, 204],
  )
})

t.test('a lock holds against every write, by every way to the file', async (t) => {
  const site = await share(t, { 'www/d/a': 'a', 'www/b': 'b', 'www/l': link('d/a') }, ({ at }) => ({
    url_rewrites: { '/alias': at('www') },
  }))
  const token = await take(site.dav, '/d/a')
  const attempts = [
    ['PUT', '/d/a'],
    ['PUT', '/l'],
    ['PUT', '/alias/d/a'],
    ['DELETE', '/d/a'],
    ['DELETE', '/d'],
    ['MOVE', '/d', { destination: '/e' }],
    ['MOVE', '/b', { destination: '/d/a' }],
    ['COPY', '/b', { destination: '/d' }],
    ['PROPPATCH', '/d/a', {}, setting('<z:p/>')],
    ['LOCK', '/', {}, lockInfo('shared')],
  ]
  for (const attempt of attempts) t.equal(await site.status(...attempt), 423, attempt.slice(0, 2).join(' '))
  const other = davAs(site, 'bo')
  t.same(
    [
      (await other('PUT', '/d/a', holding(token))).status,
      (await other('UNLOCK', '/d/a', { 'lock-token': token })).status,
    ],
    [423, 403],
  )
  t.equal(site.read('www/d/a'), 'a')

  t.equal(await site.status('MOVE', '/b', { destination: '/d/a', if: `</d/a> (${token})` }), 204)
  t.equal(await site.status('PUT', '/d/a'), 423, 'saving by rename keeps the lock')
  t.equal(await site.status('DELETE', '/d/a', holding(token)), 204)
  t.equal(await site.status('PUT', '/d/a'), 201)
})

t.test("a folder's lock of depth 0 guards its members' names, not their contents", async (t) => {
  const site = await share(t, { 'www/d/a': '' })
  const token = await take(site.dav, '/d', { depth: 0 })
  for (const [method, path] of [
    ['PUT', '/d/b'],
    ['PUT', '/d/x/b'],
    ['MKCOL', '/d/x'],
    ['DELETE', '/d/a'],
  ])
    t.equal(await site.status(method, path), 423)
  t.same([await site.status('PUT', '/d/a'), await site.status('PUT', '/d/b', holding(token))], [204, 201])
  t.same(namesIn(site.root), ['d', 'd/a', 'd/b'])
})

t.test('shared locks, racing for an exclusive one, refresh and expiry', async (t) => {
  const site = await share(t, { 'www/a': '', 'www/b': '' })
  const shared = [
    await take(site.dav, '/a', { timeout: 'Second-60' }, 'shared'),
    await take(site.dav, '/a', { timeout: 'Second-60' }, 'shared'),
  ]
  for (const token of shared) t.equal(await site.status('PUT', '/a', holding(token)), 204)
  const rivals = await Promise.all(
    [1, 2, 3, 4].map(() => site.status('LOCK', '/b', { timeout: 'Second-60' }, lockInfo())),
  )
  t.same(rivals.sort(), [200, 423, 423, 423])
  t.match(await site.dav('LOCK', '/a', { ...holding(shared[0]), timeout: 'Second-300' }), {
    status: 200,
    text: /Second-300/,
  })
  const later = Date.now() + 61_000
  t.capture(Date, 'now', () => later)
  t.same(
    [
      await site.status('PUT', '/a'),
      await site.status('PUT', '/a', holding(shared[1])),
      await site.status('PUT', '/b'),
    ],
    [423, 412, 204],
  )
})
