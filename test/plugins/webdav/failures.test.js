import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import t from 'tap'
import { sleep, until } from '../../support/client.js'
import { davAs, multistatus, namesIn, setting, share, WRITERS } from '../../support/dav.js'
import { COMMAND, startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const start = (t, disk, options) =>
  startCommand(t, [disk.root, '-p', '127.0.0.1:0', '-G', disk.at('writers')], options)

t.test('kill -9 during uploads leaves each file wholly old or wholly new', async (t) => {
  const names = ['a', 'b', 'c']
  const SIZE = 2 << 20
  const disk = tree(t, {
    writers: WRITERS,
    ...Object.fromEntries(names.map((name) => [`www/${name}`, Buffer.alloc(SIZE)])),
  })
  const leftovers = () => (disk.has('www/.meerkat/tmp') ? fs.readdirSync(disk.at('www/.meerkat/tmp')) : [])
  let [version, interrupted] = [0, 0]
  for (let round = 0; round < 8; round++) {
    const server = await start(t, disk)
    await until(() => leftovers().length === 0)
    const confirmed = {}
    const writers = names.map(async (name) => {
      for (const dav = davAs(server, 'ada'); ;) {
        const stamp = ++version
        await dav('PUT', `/${name}`, {}, Buffer.from(new Uint32Array(SIZE / 4).fill(stamp).buffer))
        confirmed[name] = stamp
      }
    })
    const broken = Promise.allSettled(writers)
    await until(() => Object.keys(confirmed).length === names.length)
    await sleep(round * 7)
    server.child.kill('SIGKILL')
    await Promise.all([broken, server.exited])
    interrupted += leftovers().length
    for (const name of names) {
      const bytes = fs.readFileSync(disk.at(`www/${name}`))
      t.ok(
        bytes.equals(Buffer.alloc(SIZE, bytes.subarray(0, 4))) && bytes.readUInt32LE() >= confirmed[name],
        name,
      )
    }
    t.same(namesIn(disk.root), names)
  }
  t.ok(interrupted > 0, `${interrupted} uploads were cut off`)
})

t.test('a folder that a killed server had set aside is put back', async (t) => {
  const disk = tree(t, { writers: WRITERS, 'www/d/a': 'old', 'www/s/b': 'new' })
  disk.write({
    'die.mjs': `import fs from 'node:fs/promises'
      const { rename } = fs
      fs.rename = (from, to) => rename(from, to).then(() => to.endsWith('.old') && process.kill(process.pid, 'SIGKILL'))`,
  })
  const doomed = await start(t, disk, {
    program: [process.execPath, '--import', disk.at('die.mjs'), COMMAND],
  })
  await t.rejects(davAs(doomed, 'ada')('MOVE', '/s', { destination: '/d' }))
  await doomed.exited
  t.notOk(disk.has('www/d'))
  await start(t, disk)
  await until(() => disk.has('www/d'))
  t.same(namesIn(disk.root), ['d', 'd/a', 's', 's/b'])
})

t.test('with no room, writes get 507 and the destination stays', async (t) => {
  const disk = tree(t, {
    writers: WRITERS,
    'www/a': 'old',
    'www/d/a': 'old',
    'www/s/big': Buffer.alloc(4 << 20),
  })
  const program = ['sh', '-c', 'ulimit -f 1000; exec "$@"', 'sh', process.execPath, COMMAND]
  const dav = davAs(await start(t, disk, { program }), 'ada')
  t.has(await dav('PUT', '/a', {}, Buffer.alloc(4 << 20)), { status: 507 })
  t.has(await dav('COPY', '/s', { destination: '/d' }), { status: 507 })
  t.same(
    [disk.read('www/a'), disk.read('www/d/a'), fs.readdirSync(disk.at('www/.meerkat/tmp'))],
    ['old', 'old', []],
  )
})

t.test('another mount inside the share, which fills up', async (t) => {
  const site = await share(t, { 'www/m/': '', 'www/d/a': 'a', 'www/big': Buffer.alloc(2 << 20) })
  if (spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=1m', 'tmpfs', site.at('www/m')]).status !== 0) {
    return t.pass('mounting', { skip: 'needs the right to mount a tmpfs' })
  }
  t.teardown(() => spawnSync('umount', ['-l', site.at('www/m')]))
  await site.dav('PROPPATCH', '/d/a', {}, setting('<z:p>v</z:p>'))
  t.equal(await site.status('MOVE', '/d', { destination: '/m/d' }), 201)
  t.same(multistatus((await site.dav('PROPFIND', '/m/d/a')).text)['/m/d/a']['z p'], [200, 'v'])
  t.equal(await site.status('MOVE', '/big', { destination: '/m/d/a' }), 507)
  t.equal(await site.status('PUT', '/m/d/a', {}, Buffer.alloc(2 << 20)), 507)
  t.same([site.read('www/m/d/a'), namesIn(site.root)], ['a', ['big', 'm', 'm/d', 'm/d/a']])
  t.throws(() => fs.writeFileSync(site.at('www/m/filler'), Buffer.alloc(2 << 20)), { code: 'ENOSPC' })
  t.same(
    [await site.status('DELETE', '/m/d'), await site.status('DELETE', '/m/filler')],
    [204, 204],
    'room can be made',
  )
})

t.test('a source and a destination that overlap lose nothing', async (t) => {
  const site = await share(t, { 'www/d/e/a': 'a' })
  for (const method of ['COPY', 'MOVE']) {
    for (const [source, destination] of [
      ['/d', '/d/'],
      ['/d', '/d/e/x'],
      ['/d/e', '/d'],
      ['/d/e/a', '/'],
    ]) {
      t.equal(await site.status(method, source, { destination }), 403, `${method} ${source} ${destination}`)
    }
  }
  t.same(namesIn(site.root), ['d', 'd/e', 'd/e/a'])
})
