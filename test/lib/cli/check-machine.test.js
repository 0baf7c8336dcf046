import fs from 'node:fs'
import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import { startWarningsFor } from '../../../dist/lib/config/index.js'
import { entry } from '../../support/logins.js'
import { asRoot } from '../../support/programs.js'
import { runCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const check = (t, disk, ...flags) => runCommand(t, ['check', 'www', ...flags], { cwd: disk.dir })

t.test('scripts that run for every network by default', async (t) => {
  t.match(
    (await check(t, tree(t))).stdout,
    /^warning: the scripts .* any network interface: --site, --share or -enable_cgi no/m,
  )
  for (const options of [{ p: '127.0.0.1:80' }, { enable_cgi: false }, { enable_cgi: true }, { l: '+10/8' }])
    t.same(startWarningsFor(await loadConfig(options)), [], JSON.stringify(options))
})

t.test('writers whom a folder password does not stop, and users with two entries', async (t) => {
  const disk = tree(t, {
    writers: entry('ada', 'pw') + entry('bo', 'pw'),
    'www/d/.htpasswd': entry('ada', 'pw') + entry('ada', 'pw', { algorithm: 'SHA-256' }),
  })
  const { stdout } = await check(t, disk, '-G', 'writers')
  t.match(stdout, /dav_auth_file lets bo change and delete what .*d\/\.htpasswd protects.*rights/)
  t.match(stdout, /\.htpasswd: an MD5 and a SHA-256 entry for ada; htdigest/)
})

t.test('what run_as_user cannot read', asRoot, async (t) => {
  const disk = tree(t, { pw: '', 'www/d/.htpasswd': '' })
  const before = await check(t, disk, '-u', 'nobody', '-P', '/a=pw')
  for (const name of ['pw', 'www/d/.htpasswd']) fs.chmodSync(disk.at(name), 0o600)
  const after = await check(t, disk, '-u', 'nobody', '-P', '/a=pw')
  t.notMatch(before.stdout, 'cannot read')
  t.match(after, {
    code: 0,
    stdout: /nobody cannot read .*\/pw \(permission denied\).*\n.*nobody cannot read .*\.htpasswd/,
  })
})

t.test('faults that only a start used to find', async (t) => {
  const disk = tree(t, { 'ws.mjs': 'export const websocket = () => {}' })
  t.match(await check(t, disk, '-handlers', '/a=ws.mjs,/a=ws.mjs'), {
    code: 1,
    stderr: /has a handler already/,
  })
  t.match(await check(t, disk, '-p', '192.0.2.1:8080'), { code: 1, stderr: /no such address/ })
})

t.test('a user with two passwords, and Lua that is off', async (t) => {
  const disk = tree(t, { users: entry('ada', 'new'), 'civetweb.conf': 'global_auth_file users' })
  const { stdout } = await check(t, disk, '--auth', 'ada:old', '--auth', 'bo:pw')
  t.match(stdout.match(/^warning: (\w+ is both|Lua).*/gm).sort(), [
    /until you set enable_lua/,
    /ada is both in auth and in/,
  ])
  t.notMatch(stdout, 'bo is both')
  t.notMatch((await check(t, disk, '--enable-lua')).stdout, 'until you set')
})
