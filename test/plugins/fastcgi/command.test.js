import fs from 'node:fs'
import path from 'node:path'
import t from 'tap'
import { sleep, until } from '../../support/client.js'
import { asRoot } from '../../support/programs.js'
import { runCommand, startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'
import { groupOf, PAGES, socketOf, startAndLeave, withPhp } from './pages.js'

const start = (t, disk, ...flags) => startCommand(t, [disk.root, '--php', '-p', '127.0.0.1:0', ...flags])

for (const [signal, workers] of [
  ['SIGKILL', 1],
  ['SIGKILL', 2],
  ['SIGTERM', 2],
]) {
  t.test(`nothing outlives a server of ${workers} that gets ${signal}`, withPhp, async (t) => {
    const disk = tree(t, PAGES)
    const site = await start(t, disk, '--workers', String(workers))
    const parents = new Set()
    await until(async () => parents.add(await site.text('/parent.php')).size === workers)
    const folders = [...parents].map((pid) => path.dirname(socketOf(pid)))
    await startAndLeave(site, disk, 'busy')
    site.child.kill(signal)
    await until(() => [...parents].flatMap(groupOf).length === 0)
    t.same(folders.filter(fs.existsSync), [])
  })
}

t.test('a reload brings new processes, and lets the old ones finish', withPhp, async (t) => {
  const conf = (value) => ({
    'site.conf': `r www\np 127.0.0.1:0\npreset php\ncgi_interpreter_args -d precision=${value}`,
  })
  const disk = tree(t, { ...PAGES, ...conf(5), 'www/a.php': '<?php echo ini_get("precision");' })
  const site = await startCommand(t, [disk.at('site.conf')])
  const parent = await site.text('/parent.php')
  await startAndLeave(site, disk, 'job')
  disk.write(conf(6))
  site.child.kill('SIGHUP')
  const seen = new Set()
  await until(async () => seen.add(await site.text('/a.php')).has('6'))
  // Longer than a stop would wait for it.
  await sleep(1800)
  disk.write({ 'www/go': '' })
  await until(() => groupOf(parent).length === 0)
  t.same([disk.has('www/done'), [...seen].filter((text) => !/^[56]$/.test(text))], [true, []])
})

t.test('the pool runs as run_as_user', asRoot.skip ? asRoot : withPhp, async (t) => {
  const disk = tree(t, { 'www/a.php': '<?php echo posix_getpwuid(posix_geteuid())["name"];' })
  const site = await start(t, disk, '--run-as-user', 'nobody')
  t.equal(await site.text('/a.php'), 'nobody')
})

t.test('a missing php-cgi gets one line', async (t) => {
  const { code, stderr } = await runCommand(t, [tree(t).root, '--php', '-p', '127.0.0.1:0'], {
    env: { PATH: '' },
  })
  t.match(
    [code, stderr],
    [1, /^[^\n]*php-cgi is not on PATH: install it, as with "apt install php-cgi"[^\n]*\n$/],
  )
})

t.test('the start message names the pool, or hints at it', withPhp, async (t) => {
  const disk = tree(t, PAGES)
  const messageFor = async (...args) => (await startCommand(t, [...args, '-p', '127.0.0.1:0'])).output.stdout
  const [pooled, classic, empty] = await Promise.all([
    messageFor(disk.root, '--php', '--php-workers', '3'),
    messageFor(disk.root),
    messageFor(tree(t).root),
  ])
  t.match([pooled, classic], [/FastCGI +\*\*\.php\$ to a pool of 3 php-cgi\n/, /Hint .*--php/])
  t.notMatch(pooled + empty, /Hint/)
})

t.test('check and explain', withPhp, async (t) => {
  const disk = tree(t, { 'www/index.php': '<?php touch("ran");' })
  const said = async (...args) => (await runCommand(t, args, { cwd: disk.dir })).stdout
  const [sound, odd, explained] = await Promise.all([
    said('check', 'www', '--php'),
    said(
      'check',
      'www',
      '--fastcgi',
      '**.a$=unix:absent,**.b$=back.example:9000,**.php$=php',
      '--cgi-interpreter-args=-n',
      '--php-workers=50',
    ),
    said('explain', 'www', '/post/1', '--php'),
  ])
  t.match(
    sound,
    /fallback +\/index\.php +\(preset php\)[^]*fastcgi +\*\*\.php\$=php +\(preset php\)[^]*is valid/,
  )
  t.notMatch(sound, /warning:.*(php|fastcgi)/i)
  for (const warning of [
    /no socket .*absent/,
    /back\.example:9000 gets requests unencrypted/,
    /no opcache/,
    /no room above php_workers/,
  ])
    t.match(odd, warning)
  t.match(explained, /fallback: \/index\.php[^]*fastcgi: .*index\.php[^]*back end: the PHP pool/)
  t.notOk(disk.has('www/ran'))
})

t.test(
  'the preset sends no template as source, and warns of a root one folder too high',
  withPhp,
  async (t) => {
    const disk = tree(t, { 'www/public/index.php': '', 'www/a.phtml': '<?php echo 1;', 'www/a.inc': '<?php' })
    const site = await start(t, disk)
    t.same([await site.status('/a.phtml'), await site.status('/a.inc')], [403, 403])
    t.ok(await until(() => site.output.stderr.includes(`serve ${disk.root}/public instead`)))
    disk.write({ 'www/index.php': '' })
    const running = await start(t, disk, '--fastcgi', '**.php$|**.phtml$=php')
    t.same([await running.text('/a.phtml'), running.output.stderr], ['1', ''])
  },
)
