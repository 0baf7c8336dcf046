import t from 'tap'
import { lockInfo, multistatus, namesIn } from '../../support/dav.js'
import { clientAs, family, RIGHTS } from '../../support/family.js'
import { entry, loggedIn } from '../../support/logins.js'
import { HEAD, sh } from '../../support/scripts.js'
import { link } from '../../support/tree.js'

const JSON_LISTING = { accept: 'application/json' }
const listed = async (ask, path) =>
  JSON.parse((await ask('GET', path, JSON_LISTING)).text).entries.map(({ name }) => name)

t.test('a stranger is asked to log in, and a user is refused, whether or not the file exists', async (t) => {
  const { guest, bo, ada, status } = await family(t)
  for (const path of ['/home/ada/diary.txt', '/home/ada/none', '/home/ada', '/home/nobody/'])
    t.same([await guest.status('GET', path), await bo.status('GET', path)], [401, 403], path)
  t.match((await bo('GET', '/home/ada/')).text, 'Your own folder is /home/bo/.')
  t.same([await guest.status('GET', '/news.txt'), await ada.status('GET', '/home/ada/diary.txt')], [200, 200])
  t.same(await Promise.all([guest, ada, bo].map((ask) => ask.status('PUT', '/a', {}, 'a'))), [401, 403, 201])
  t.equal(await status('/news.txt', { auth: 'ada:wrong' }), 401)
  t.equal(await status('/news.txt', { headers: { authorization: 'Bearer x' } }), 200)
})

t.test('a home is made on first use, and listed only for its owner', async (t) => {
  const { guest, cy, has } = await family(t)
  t.notOk(has('www/home/cy'))
  t.equal(await cy.status('PROPFIND', '/home/cy/', { depth: '1' }), 207)
  t.same([await listed(cy, '/home/'), await listed(guest, '/home/')], [['cy'], []])
  t.same(Object.keys(multistatus((await cy('PROPFIND', '/home/')).text)), ['/home/', '/home/cy/'])
})

t.test('a name is never a path or a word of the rules', async (t) => {
  const names = ['..', '.', 'ada/x', '../inbox', 'Ada', '@users', '*', '.meerkat']
  const site = await family(t, { users: [...names, 'ada'].map((user) => entry(user, 'pw')).join('') })
  for (const name of names) {
    const ask = clientAs(site, name)
    t.same(
      [await ask.status('GET', '/home/ada/diary.txt'), await ask.status('PUT', '/home/ada/x/a', {}, 'a')],
      [403, 403],
      name,
    )
  }
  t.same(namesIn(site.at('www/home')), ['*', '@users', 'Ada', 'ada', 'ada/diary.txt'])
  t.notOk(site.has('www/home/.meerkat'))
})

t.test('another letter case gets the lower of the two levels', async (t) => {
  const rights = { '/': { ada: 'read' }, '/public/': { '*': 'read' }, '/private/': {} }
  const { guest, ada } = await family(
    t,
    { 'www/PUBLIC/a': '', 'www/PRIVATE/a': '', 'www/public/a': '' },
    { rights },
  )
  t.same([await guest.status('GET', '/public/a'), await guest.status('GET', '/PUBLIC/a')], [200, 401])
  t.same([await ada.status('GET', '/PUBLIC/a'), await ada.status('GET', '/PRIVATE/a')], [200, 403])
})

t.test('links and rewrites lead to the rights of the real file', async (t) => {
  const files = {
    'www/peek': link('home/ada'),
    'www/d.txt': link('home/ada/diary.txt'),
    'www/home/ada/out': link('../../news.txt'),
  }
  const { bo, ada } = await family(t, files, ({ at }) => ({
    url_rewrites: { '/other/': `${at('www/home/ada')}/` },
  }))
  for (const path of ['/peek/diary.txt', '/d.txt', '/other/diary.txt']) {
    t.same([await bo.status('GET', path), await bo.status('PUT', path, {}, 'x')], [403, 403], path)
    t.equal(await ada.status('GET', path), 200)
  }
  t.same(await listed(bo, '/'), ['home', 'inbox', 'news.txt'])
  t.equal(await ada.status('PUT', '/home/ada/out', {}, 'x'), 403)
})

t.test('a folder goes only if all that is in it may', async (t) => {
  const { bo, ada, guest, root } = await family(t, { 'www/mine/ada/a': '' })
  await ada('LOCK', '/home/ada/diary.txt', {}, lockInfo())
  for (const request of [
    ['DELETE', '/home/'],
    ['MOVE', '/home/', { destination: '/taken' }],
    ['MOVE', '/mine/', { destination: '/home' }],
    ['COPY', '/news.txt', { destination: '/home/ada/news.txt' }],
    ['LOCK', '/home/', {}, lockInfo()],
  ])
    t.match(await bo(...request), { status: 403, text: /^(?![^]*diary)/ }, request.slice(0, 2).join(' '))
  t.equal(await bo.status('COPY', '/home/', { destination: '/copy' }), 207)
  t.same(namesIn(`${root}/copy`), ['bo'])
  t.equal(await ada.status('COPY', '/news.txt', { destination: '/home/ada/news.txt' }), 201)
  t.equal(await ada.status('MOVE', '/news.txt', { destination: '/home/ada/moved.txt' }), 403)
  t.equal(await guest.status('COPY', '/news.txt', { destination: '/b' }), 401)
})

t.test('a drop box', async (t) => {
  const { guest, cy, ada, read, ask } = await family(t)
  for (const path of ['/inbox/a.tar.gz', '/inbox/d/a'])
    t.equal(await guest.status('PUT', path, {}, 'new'), 201)
  t.equal(await guest.status('MKCOL', '/inbox/e'), 201)
  t.match(await guest('PUT', '/inbox/old.txt', {}, 'x'), { status: 409, text: /name is taken/ })
  t.equal(await guest.status('PUT', '/inbox/old.txt', { 'content-range': 'bytes 0-0/*' }, 'x'), 409)
  t.equal(await guest.status('PUT', '/inbox/.htaccess', {}, 'x'), 403)
  for (const method of ['GET', 'PROPFIND', 'DELETE', 'PROPPATCH', 'LOCK', 'POST'])
    t.same(
      [await guest.status(method, '/inbox/old.txt'), await cy.status(method, '/inbox/d/')],
      [401, 403],
      method,
    )
  t.same(
    [
      await listed(guest, '/inbox/'),
      await guest.status('GET', '/inbox'),
      await guest.status('GET', '/inbox/?download=zip'),
    ],
    [[], 301, 401],
  )
  t.same(
    [await listed(ada, '/inbox/'), read('www/inbox/old.txt')],
    [['d', 'e', 'a.tar.gz', 'old.txt'], 'old'],
  )

  const racers = await Promise.all([...'abcd'].map((body) => ask('/inbox/race', { method: 'PUT', body })))
  t.same(racers.map(({ status }) => status).sort(), [201, 409, 409, 409])
  t.equal(read('www/inbox/race'), 'abcd'[racers.findIndex(({ status }) => status === 201)])
})

t.test('scripts and handlers know no levels, so anything but a read needs write', async (t) => {
  const files = { 'www/a.cgi': sh(`${HEAD}; echo ran`), 'www/inbox/a.cgi': sh(`${HEAD}; echo ran`) }
  const { guest, bo } = await family(t, files, { preset: undefined }, (server) =>
    server.all('/inbox/*', () => 'ran'),
  )
  t.same(
    await Promise.all(['GET', 'POST', 'PUT'].map((method) => guest.status(method, '/a.cgi'))),
    [200, 401, 401],
  )
  t.equal((await bo('POST', '/a.cgi')).text, 'ran\n')
  for (const [method, path] of [
    ['PUT', '/inbox/a.cgi'],
    ['PUT', '/inbox/a'],
    ['GET', '/inbox/'],
    ['POST', '/inbox/'],
  ])
    t.notMatch((await guest(method, path)).text, /^ran/, `${method} ${path}`)
})

t.test('the link to log in', async (t) => {
  const site = await family(t)
  t.equal(await site.status('/?meerkat-login=home/'), 401)
  const wayBack = async (path) =>
    (await loggedIn(site, 'ada', 'pw')(`/?meerkat-login=${encodeURIComponent(path)}`)).headers.location
  t.same(await Promise.all(['home/a b/', '', '//other.test/', '../..', '\\other.test'].map(wayBack)), [
    './home/a%20b/',
    './',
    './other.test/',
    './',
    './%5Cother.test',
  ])
})

t.test('the other guards still hold', async (t) => {
  const files = {
    own: entry('ada', 'pw'),
    'www/own/a': '',
    'www/home/ada/a.bak': '',
    writers: entry('di', 'pw'),
  }
  const site = await family(t, files, ({ at }) => ({
    rights: { ...RIGHTS, '/': { '*': 'read', '@users': 'write' } },
    protect_uri: { '/own/': at('own') },
    hide_files_patterns: '**.bak$',
    dav_auth_file: at('writers'),
    access_control_list: '+127.0.0.1',
  }))
  const di = clientAs(site, 'di')
  t.same(
    [
      await site.ada.status('PUT', '/own/b'),
      await site.bo.status('GET', '/own/a'),
      await di.status('PUT', '/own/c'),
    ],
    [201, 401, 401],
  )
  t.same(
    [await di.status('PUT', '/a'), await di.status('PUT', '/home/ada/a')],
    [201, 403],
    "the writers' file only names users",
  )
  t.equal(await site.ada.status('GET', '/home/ada/a.bak'), 404)
  t.equal(await site.status('/news.txt', { localAddress: '127.0.0.2' }), 403)
  for (let n = 0; n < 10; n++) await site.status('/', { auth: 'cy:wrong' })
  t.equal(await site.cy.status('GET', '/'), 429)
})
