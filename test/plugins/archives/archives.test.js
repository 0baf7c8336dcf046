import { randomBytes } from 'node:crypto'
import fs from 'node:fs'
import t from 'tap'
import archives from 'fastify-meerkat/archives'
import { FileStore } from '../../../dist/lib/files/index.js'
import { until } from '../../support/client.js'
import { namesIn } from '../../support/dav.js'
import { family } from '../../support/family.js'
import { entry } from '../../support/logins.js'
import { needs, onLinux, openFiles, run } from '../../support/programs.js'
import { host, runCommand, serve } from '../../support/servers.js'
import { AWKWARD_NAMES, link, tree } from '../../support/tree.js'

const UNZIP = needs('unzip')
const ZIP = '/?download=zip'
const SHARE = { preset: 'share' }

/** unzip checks every checksum. */
async function unpack(t, { bytes }) {
  const disk = tree(t, { 'a.zip': bytes })
  await run('unzip', ['-q', '-^', 'a.zip', '-d', 'www'], {
    cwd: disk.dir,
    env: { ...process.env, LC_ALL: 'C.UTF-8' },
  })
  return { ...disk, names: namesIn(disk.root) }
}

t.test('names, bytes, dates, modes and empty folders', UNZIP, async (t) => {
  const large = randomBytes(300_000)
  const names = AWKWARD_NAMES.filter((name) => !name.includes('\\'))
  const files = Object.fromEntries([...names, '..\\up', 'C:a'].map((name) => [`www/é "d"/${name}`, name]))
  const site = await serve(
    t,
    { ...files, 'www/é "d"/large': large, 'www/é "d"/none/': '', 'www/é "d"/zero': '' },
    SHARE,
  )
  fs.utimesSync(site.at('www/é "d"/large'), 0, 1.5e9)
  fs.utimesSync(site.at('www/é "d"/zero'), 0, 0)
  fs.chmodSync(site.at('www/é "d"/zero'), 0o700)
  const path = encodeURI(`/é "d"${ZIP}`)
  const answer = await site.ask(path, { headers: { 'accept-encoding': 'gzip' } })
  t.has(answer.headers, {
    'content-type': 'application/zip',
    'content-length': String(answer.bytes.length),
    'content-disposition': `attachment; filename="_ _d_.zip"; filename*=UTF-8''%C3%A9%20%22d%22.zip`,
  })
  t.equal((await site.ask(path, { method: 'HEAD' })).headers['content-length'], String(answer.bytes.length))
  const out = await unpack(t, answer)
  t.same(out.names, [...names, '..＼up', 'C：a', 'large', 'none', 'zero'].sort())
  t.ok(fs.readFileSync(out.at('www/large')).equals(large))
  const [first, second] = ['large', 'zero'].map((name) => fs.statSync(out.at(`www/${name}`)))
  t.same(
    [first.mtimeMs, second.mtime.getFullYear(), first.mode & 0o100, second.mode & 0o100],
    [1.5e12, 1980, 0, 0o100],
  )
})

t.test('only what the client could get one by one', UNZIP, async (t) => {
  const files = {
    'www/d/a.txt': '',
    'www/d/up': link('..'),
    'www/d/same': link('a.txt'),
    'www/d/out': link('../../errors.log'),
    'www/own/.htpasswd': entry('ada', 'pw'),
    'www/own/a': '',
    'www/app/.htaccess': 'Require all denied',
    ...Object.fromEntries(
      ['.env', 'a.php', 'a.php.bak', 'draft', 'sub/a', 'api'].map((name) => [`www/${name}`, '']),
    ),
  }
  const options = ({ at }) => ({
    enable_archives: true,
    x: 'draft',
    auth_schemes: 'basic',
    sites: [{ prefix: '/sub', r: at('www/sub'), auth: 'a:b' }],
  })
  const site = await serve(t, files, options, (server) => server.fastify.get('/api', () => ''))
  t.same((await unpack(t, await site.ask(ZIP))).names, ['d', 'd/a.txt', 'd/same'])
  t.same((await unpack(t, await site.ask(`${ZIP}&name=own`, { auth: 'ada:pw' }))).names, ['own', 'own/a'])
  t.same([await site.status(`/own${ZIP}`), await site.status('/?download=tar')], [401, 400])
  t.match((await (await serve(t)).ask(ZIP)).headers['content-type'], 'text/html', 'it is off by default')
})

t.test('rights, and a selection', UNZIP, async (t) => {
  const { guest, ada } = await family(t)
  const namesOf = async (answer) => (await unpack(t, await answer)).names
  t.same(await namesOf(guest('GET', ZIP)), ['home', 'news.txt'])
  t.same(await namesOf(ada('GET', `${ZIP}&name=home/`)), ['home', 'home/ada', 'home/ada/diary.txt'])
  t.same(await namesOf(ada('POST', ZIP, {}, 'name=inbox&name=news.txt')), [
    'inbox',
    'inbox/old.txt',
    'news.txt',
  ])
  for (const name of ['gone', 'ada', '..', '../news.txt', ''])
    t.equal(await guest.status('GET', `/home${ZIP}&name=${name}`), 404, name)
  t.equal(await guest.status('POST', ZIP, {}, 'x'.repeat((4 << 20) + 1)), 413)
})

t.test('a file that changes or vanishes cuts the archive off', async (t) => {
  const site = await serve(t, {}, SHARE)
  const changes = [
    (path) => fs.rmSync(path),
    (path) => fs.truncateSync(path, 1),
    (path) => fs.appendFileSync(path, 'more'),
    (path) => fs.writeFileSync(path, 'x', { flag: 'r+' }),
  ]
  for (const change of changes) {
    const paths = ['a', 'b'].map((name) => site.at(`www/${name}`))
    for (const path of paths) {
      fs.writeFileSync(path, '')
      fs.truncateSync(path, 32 << 20)
      fs.utimesSync(path, 0, 1e9)
    }
    const response = await site.open(ZIP)
    paths.forEach(change)
    await t.rejects(response.toArray(), { code: 'ECONNRESET' }, String(change))
  }
  await site.logged(/a zip is cut off at .*: it has changed/)
})

t.test('it stops when the client leaves, and only so many are sent at once', onLinux, async (t) => {
  const site = await serve(t, { 'www/a': '' }, SHARE)
  fs.truncateSync(site.at('www/a'), 2 ** 33)
  const responses = await Promise.all(Array.from({ length: 32 }, () => site.open(ZIP)))
  t.ok(Number(responses[0].headers['content-length']) > 2 ** 33)
  t.equal(await site.status(ZIP), 503)
  for (const response of responses) response.destroy()
  await until(() => openFiles(site.root).length === 0)
  t.equal(await site.status(ZIP, { method: 'HEAD' }), 200)

  const socket = await site.connect()
  socket.write(`GET ${ZIP} HTTP/1.1\r\nHost: a\r\n\r\n`.repeat(3))
  await until(() => openFiles(site.root).length === 3)
  socket.destroy()
  await until(() => openFiles(site.root).length === 0, 'the zips that waited for their turn')
  await site.server.stop()
  t.notMatch(site.read('errors.log'), 'cut off', 'a client that leaves is no error')
})

t.test('too many members', async (t) => {
  const { root } = tree(t, { 'www/a': '' })
  const { ask } = await host(t, (app) => app.register(archives, { root, prefix: '/files' }))
  t.equal((await ask(`/files${ZIP}`)).status, 200)
  t.capture(FileStore.prototype, 'scan', async function (_folder, onEntry) {
    for (let n = 0; n < 65_535; n++) onEntry(this.lookup(root, '/a'))
  })
  t.match(await ask(`/files${ZIP}`), { status: 403, text: /65534 files/ })
})

t.test('explain', async (t) => {
  const { stdout } = await runCommand(t, ['explain', tree(t, { 'www/d/a': '' }).root, '--share', ZIP])
  t.match(stdout, /zip of 2 files and folders in .*\nResult: 200/)
})
