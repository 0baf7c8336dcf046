import { randomBytes } from 'node:crypto'
import t from 'tap'
import { namesIn, share } from '../support/dav.js'
import { litmus, needs, run } from '../support/programs.js'
import { AWKWARD_NAMES } from '../support/tree.js'

const withoutProxy = (home) => ({ PATH: process.env.PATH, HOME: home, LANG: 'C.UTF-8' })

t.test('litmus passes all 104, with digest logins', needs('litmus'), async (t) => {
  const site = await share(t, {}, { dav_create_parents: false })
  t.same(await litmus(site.url, site.dir), { passed: 104, complaints: [] })
})

t.test('cadaver', needs('cadaver'), async (t) => {
  const site = await share(t, { '.netrc': 'machine 127.0.0.1 login ada password pw\n', 'up.txt': 'words' })
  const session = run('cadaver', [site.url], { cwd: site.dir, env: withoutProxy(site.dir) })
  const commands = [
    'mkcol d',
    'put up.txt d/é.txt',
    'propset d/é.txt colour red',
    'copy d e',
    'lock e/é.txt',
    'put up.txt e/é.txt',
    'unlock e/é.txt',
  ]
  session.child.stdin.end(
    [
      ...commands,
      'move e f',
      'rmcol d',
      'propget f/é.txt colour',
      'ls f',
      'get f/é.txt down.txt',
      'quit\n',
    ].join('\n'),
  )
  const { stdout } = await session
  t.notMatch(stdout, /failed/)
  t.match(stdout, /Value of colour is: red/)
  t.same([namesIn(site.root), site.read('down.txt')], [['f', 'f/é.txt'], 'words'])
})

t.test('rclone sync and check agree on awkward names', needs('rclone'), async (t) => {
  // rclone itself respells control characters for WebDAV.
  const names = AWKWARD_NAMES.filter((name) => !name.includes('\n'))
  const files = Object.fromEntries(names.map((name) => [`local/${name}/${name}`, randomBytes(50_000)]))
  const site = await share(
    t,
    { ...files, 'www/stale/old': '', 'rclone.conf': '' },
    { auth_schemes: 'digest,basic' },
  )
  const rclone = (...args) =>
    run('rclone', ['--config', 'rclone.conf', ...args], { cwd: site.dir, env: withoutProxy(site.dir) })
  const login = [
    '--webdav-url',
    site.url,
    '--webdav-user',
    'ada',
    '--webdav-pass',
    (await rclone('obscure', 'pw')).stdout.trim(),
  ]
  await rclone('sync', ...login, 'local', ':webdav:')
  t.match(
    (await rclone('check', '--download', ...login, 'local', ':webdav:')).stderr,
    new RegExp(`0 differences found.*${names.length} matching`, 's'),
  )
  t.same(namesIn(site.root), namesIn(site.at('local')))
})
