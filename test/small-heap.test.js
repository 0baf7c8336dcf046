// Input at each stated limit that costs memory is served or refused, and the process lives.
import fs from 'node:fs'
import t from 'tap'
import { lockInfo, setting, WRITERS } from './support/dav.js'
import { entry } from './support/logins.js'
import { HEAD, sh } from './support/scripts.js'
import { COMMAND, runCommand, startCommand } from './support/servers.js'
import { tree } from './support/tree.js'

const NODE = [process.execPath, '--max-old-space-size=128']
const MIB = 1024 * 1024
const times = (count, work) => Promise.all(Array.from({ length: count }, (_, n) => work(n)))
const filled = (bytes, line) => {
  let text = ''
  for (let n = 0; text.length + line(n).length <= bytes; n++) text += line(n)
  return text
}

async function start(t, files, flags = [], preload = []) {
  const disk = tree(t, { writers: WRITERS, 'www/alive': 'alive', ...files })
  const all = ['www', '-p', '127.0.0.1:0', '-G', 'writers', '-auth_schemes', 'basic', ...flags]
  const site = await startCommand(t, all, { cwd: disk.dir, program: [...NODE, ...preload, COMMAND] })
  const status = async (method, path, headers, body) => {
    const response = await site.open(path, { method, headers, body, auth: 'ada:pw' })
    await new Promise((resolve) => response.resume().on('close', resolve))
    return response.statusCode
  }
  const expect = async (name, allowed, statuses) => {
    t.same(
      [[await statuses].flat().filter((each) => !allowed.includes(each)), await site.text('/alive')],
      [[], 'alive'],
      name,
    )
    return statuses
  }
  return { ...disk, status, expect, site }
}

t.test('config files', async (t) => {
  const cases = {
    'deep.yaml': ['['.repeat(200_000), /the depth may be 32/],
    'dashes.yaml': ['- '.repeat(200_000), /the depth may be 32/],
    'deep.json': [`{"a":${'['.repeat(200_000)}`, /the depth may be 32/],
    'wide.yaml': [`index_files: [${'a,'.repeat(MIB / 2 - 9)}]`, /may have 150000 names/],
    'widest.yaml': [`x: [${'{},'.repeat(49_000)}]`, /expected text/],
    'wide.json': [`{"index_files":[${'1,'.repeat(MIB / 2 - 10)}1]}`, /may have 150000 names/],
    'faults.yaml': [']'.repeat(140_000), /not valid YAML/],
    'faults.conf': ['l\n'.repeat(20_000), /more faults/],
    'long.conf': ['a\n'.repeat(MIB / 2), /may have 20000 options/],
  }
  const disk = tree(t, Object.fromEntries(Object.entries(cases).map(([name, [text]]) => [name, text])))
  for (const [name, [, expected]] of Object.entries(cases)) {
    const { signal, stdout, stderr } = await runCommand(t, ['check', disk.at(name)], {
      program: [...NODE, COMMAND],
    })
    t.match([signal, (stderr + stdout).slice(-4000)], [null, expected], name)
  }
})

t.test('folders of 100,000 and of 500,000 files', async (t) => {
  // Making so many files would take minutes, so each folder named by a number only seems to hold them.
  const pretence = `import fs from 'node:fs'
    import { syncBuiltinESMExports } from 'node:module'
    const { opendirSync, lstatSync } = fs
    fs.opendirSync = (path, options) => {
      let left = Number(/\\/(\\d+)$/.exec(path)?.[1])
      return left ? { readSync: () => left-- > 0 && { name: 'Фото 2026-' + left + '.jpeg' }, closeSync() {} } : opendirSync(path, options)
    }
    const file = lstatSync('writers')
    fs.lstatSync = (path, options) => (/\\d\\/Фото[^/]*jpeg$/.test(path) ? file : lstatSync(path, options))
    syncBuiltinESMExports()`
  const files = { 'pretence.mjs': pretence, 'www/50000/': '', 'www/100000/': '', 'www/500000/': '' }
  const { status, expect } = await start(t, files, [], ['--import', './pretence.mjs'])
  for (const method of ['GET', 'PROPFIND']) {
    await expect(`${method} of 50,000`, [200, 207], status(method, '/50000/'))
    await expect(
      `six ${method}s of 100,000`,
      [200, 207, 503],
      times(6, () => status(method, '/100000/')),
    )
  }
  await expect('GET of 500,000', [200, 503], status('GET', '/500000/'))
  await expect('DELETE', [403, 503], status('DELETE', '/500000/'))
})

t.test('password files and .htaccess files', async (t) => {
  const users = entry('ada', 'pw') + filled(8 * MIB - 100, (n) => `u${n}:mydomain.com:${'0'.repeat(32)}\n`)
  const rules = filled(256 * 1024, (n) => `Deny from 10.${n >> 8}.${n & 255}\n`)
  const { status, expect, at } = await start(t, { users, rules })
  for (let n = 0; n < 20; n++) {
    for (const [folder, source, name] of [
      [`p${n}`, 'users', '.htpasswd'],
      [`h${n}`, 'rules', '.htaccess'],
    ]) {
      fs.mkdirSync(at(`www/${folder}`))
      fs.linkSync(at(source), at(`www/${folder}/${name}`))
    }
  }
  for (let n = 0; n < 3; n++) await expect('8 MiB', [200], status('GET', `/p${n}/`))
  await expect(
    '20 of 256 KiB',
    [200],
    times(20, (n) => status('GET', `/h${n}/`)),
  )
})

t.test('paths, XML bodies, properties and locks', async (t) => {
  const { status, expect } = await start(t, {})
  for (let round = 0; round < 5; round++)
    await expect(
      'long paths',
      [404],
      times(200, (n) => status('GET', `/${round}-${n}-${'%D1%84'.repeat(2000)}`)),
    )
  const elements = `<propfind xmlns="DAV:"><allprop/>${'<a/>'.repeat(65_000)}</propfind>`
  await expect(
    'XML of 256 KiB',
    [207, 400, 503],
    times(20, () => status('PROPFIND', '/alive', {}, elements)),
  )
  const property = setting(`<z:p>${'<a/>'.repeat(30_000)}</z:p>`)
  await expect(
    'properties',
    [207, 400, 503],
    times(40, () => status('PROPPATCH', '/alive', {}, property)),
  )
  const lock = lockInfo('shared').replace('R&amp;D', 'o'.repeat(900))
  await expect(
    'locks',
    [200],
    times(200, () => status('LOCK', '/alive', {}, lock)),
  )
})

t.test('bodies for handlers, scripts and Lua pages', async (t) => {
  const files = {
    'h.mjs': 'export default ({ body }) => String(body.length)',
    'www/a.cgi': sh(
      `cat >/dev/null; head -c 2000000 /dev/zero | tr '\\0' x >&2; ${HEAD}; head -c 200000000 /dev/zero`,
    ),
    'www/a.lp': '<? for _ = 1, 15 do mg.write(("x"):rep(1024 * 1024)) end ?>',
    'www/wait.lp': '<? local t = os.clock() while os.clock() - t < .01 do end ?>',
  }
  const { status, expect } = await start(t, files, ['-handlers', '/h=h.mjs', '-enable_lua', 'yes'])
  const json = `[${'{},'.repeat(MIB / 3 - 2)}{}]`
  await expect(
    'JSON of 1 MiB',
    [200, 503],
    times(3, () => status('POST', '/h', { 'content-type': 'application/json' }, json)),
  )
  await expect('200 MB each way', [200], status('POST', '/a.cgi', {}, Buffer.alloc(2e8)))
  await expect(
    'Lua output',
    [200],
    times(8, () => status('GET', '/a.lp')),
  )
  await expect(
    'Lua queue',
    [200, 503],
    times(260, () => status('POST', '/wait.lp', {}, Buffer.alloc(1e6))),
  )
})
