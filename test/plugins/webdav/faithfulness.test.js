// The status tells what happened, and a copy keeps what `cp -a` would.
import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import t from 'tap'
import { sleep } from '../../support/client.js'
import { davAs, multistatus, setting, share, WRITERS } from '../../support/dav.js'
import { asRoot } from '../../support/programs.js'
import { runCommand, startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const NOBODY = 65534
const attributesOf = (path) => {
  const { uid, gid, mode, mtime } = fs.lstatSync(path)
  return { uid, gid, mode, mtime }
}

function mount(t, folder) {
  const isMounted = spawnSync('mount', ['-t', 'tmpfs', 'tmpfs', folder]).status === 0
  if (isMounted) t.teardown(() => spawnSync('umount', ['-l', folder]))
  else t.pass('mounting', { skip: 'needs the right to mount a tmpfs' })
  return isMounted
}

t.test('a copy that leaves something out says so, and names nothing hidden', async (t) => {
  const site = await share(t, { 'www/p/.git/HEAD': '', 'www/p/a': 'a', 'www/q/a': '' })
  const { status, text } = await site.dav('COPY', '/p', { destination: '/copy' })
  t.same(
    [status, Object.keys(multistatus(text)), text.includes('.git'), site.read('www/copy/a')],
    [207, ['/copy/'], false, 'a'],
  )
  t.equal(await site.status('COPY', '/q', { destination: '/whole' }), 201)
})

t.test('COPY, and MOVE to another file system, keep owner, mode and date', asRoot, async (t) => {
  const site = await share(t, { 'www/m/': '', 'www/d/e/a': 'a' })
  const members = ['/e/a', '/e', '']
  for (const member of members) {
    fs.chownSync(site.at(`www/d${member}`), NOBODY, NOBODY)
    fs.chmodSync(site.at(`www/d${member}`), 0o750)
    fs.utimesSync(site.at(`www/d${member}`), 1e9, 1e9)
  }
  const below = (top) => members.map((member) => attributesOf(site.at(`www/${top}${member}`)))
  const before = below('d')
  await site.dav('COPY', '/d', { destination: '/copy' })
  t.same(below('copy'), before)
  if (!mount(t, site.at('www/m'))) return
  await site.dav('MOVE', '/d', { destination: '/m/d' })
  t.same(below('m/d'), before)
})

t.test('a folder with a mount in it is not erased', async (t) => {
  const site = await share(t, { 'www/d/m/': '', 'www/other/': '' })
  if (!mount(t, site.at('www/d/m'))) return
  site.write({ 'www/d/m/a': 'kept' })
  t.match(await site.dav('DELETE', '/d'), { status: 403, text: /mounted/ })
  t.same([await site.status('MOVE', '/other', { destination: '/d' }), site.read('www/d/m/a')], [403, 'kept'])
})

t.test('where root has made .meerkat, status and effect agree, and check warns', asRoot, async (t) => {
  const disk = tree(t, { writers: WRITERS, 'www/.meerkat/properties/': '', 'www/a': '', 'www/b': '' })
  for (const name of ['www', 'www/a', 'www/b']) fs.chownSync(disk.at(name), NOBODY, NOBODY)
  fs.chmodSync(disk.at('www/.meerkat'), 0o700)
  const flags = [disk.root, '-p', '127.0.0.1:0', '-G', disk.at('writers'), '-u', 'nobody']
  const dav = davAs(await startCommand(t, flags), 'ada')
  t.same([(await dav('DELETE', '/a')).status, disk.has('www/a')], [204, false])
  t.same([(await dav('MKCOL', '/d')).status, disk.has('www/d')], [201, true])
  const before = attributesOf(disk.at('www/b'))
  const date =
    '<Win32LastModifiedTime xmlns="urn:schemas-microsoft-com:">Tue, 04 Mar 2014 05:06:07 GMT</Win32LastModifiedTime>'
  t.equal((await dav('PROPPATCH', '/b', {}, setting(`${date}<z:p/>`))).status, 403)
  t.same(attributesOf(disk.at('www/b')), before)
  t.match(
    (await runCommand(t, ['check', ...flags])).stdout,
    /run_as_user nobody cannot write .*\.meerkat \(permission denied\)/,
  )
})

t.test('creationdate outlasts a PUT, and a copy has its own', async (t) => {
  const site = await share(t, { 'www/a': '' })
  fs.utimesSync(site.at('www/a'), 1e9, 1e9)
  const createdOf = async (path) => multistatus((await site.dav('PROPFIND', '/')).text)[path].creationdate[1]
  for (const body of ['one', 'two']) await site.dav('PUT', '/a', {}, body)
  await site.dav('COPY', '/a', { destination: '/b' })
  await sleep(110)
  t.equal(await createdOf('/a'), '2001-09-09T01:46:40Z')
  t.not(await createdOf('/b'), '2001-09-09T01:46:40Z')
})

t.test('details of RFC 4918 and 4331', async (t) => {
  const site = await share(t, { 'www/wiki/a': '' }, { access_control_allow_origin: '*' })
  t.match(
    (await site.dav('PROPFIND', '/', {}, '<propfind xmlns="DAV:"><propname/></propfind>')).text,
    '<D:quota-available-bytes/>',
  )
  const { etag } = (await site.ask('/wiki/a')).headers
  for (const [method, usual] of [
    ['GET', 200],
    ['PROPFIND', 207],
  ])
    t.same(
      [
        await site.status(method, '/wiki/a', { if: '(["other"])' }),
        await site.status(method, '/wiki/a', { if: `([${etag}])` }),
      ],
      [412, usual],
    )
  t.match(
    (await site.dav('PROPPATCH', '/wiki/a', {}, setting('<getetag/>'))).text,
    /403 Forbidden<\/D:status><D:error><D:cannot-modify-protected-property\/>/,
  )
  for (const [method, path, body] of [
    ['MKCOL', '/wiki/'],
    ['PUT', '/wiki/', 'page'],
    ['PUT', '/wiki', 'page'],
  ]) {
    const { status, headers } = await site.dav(method, path, {}, body)
    t.same(
      [status, headers.allow.includes(method), headers.allow.includes('DELETE')],
      [405, false, true],
      `${method} ${path}`,
    )
  }
  const origin = 'http://app.test'
  t.match(
    (await site.dav('OPTIONS', '/', { origin, 'access-control-request-method': 'OPTIONS' })).headers[
      'access-control-allow-methods'
    ],
    'OPTIONS',
  )
  t.match((await site.dav('OPTIONS', '/', { origin })).headers['access-control-expose-headers'], /Allow.*DAV/)
})
