import fs from 'node:fs'
import t from 'tap'
import { LogFile } from '../../../dist/plugins/logging/log-file.js'
import { until } from '../../support/client.js'
import { needs, onLinux, run } from '../../support/programs.js'
import { serve, startCommand } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

for (const method of ['create', 'nocreate', 'copytruncate']) {
  t.test(`logrotate with ${method} needs no signal`, needs('logrotate'), async (t) => {
    const site = await serve(t, {}, (disk) => ({ access_log_file: disk.at('log') }))
    site.write({ rules: `"${site.at('log')}" {\nrotate 1\n${method}\n}\n` })
    await site.ask('/before')
    await until(() => site.read('log').includes('/before'))
    await run('logrotate', ['--force', '--state', site.at('state'), site.at('rules')])
    await site.ask('/after')
    await site.server.stop()
    t.match(site.read('log.1'), /^127[^\n]+\/before[^\n]+\n$/)
    t.match(site.read('log'), /^127[^\n]+\/after[^\n]+\n$/)
  })
}

t.test('a full disk does not stop serving, and is reported once', onLinux, async (t) => {
  const site = await serve(t, { 'www/a': 'a', log: link('/dev/full') }, (disk) => ({
    access_log_file: disk.at('log'),
  }))
  await site.ask('/a')
  await site.logged(/cannot write the log file ".*log": no space left/)
  t.equal(await site.text('/a'), 'a')
  fs.unlinkSync(site.at('log'))
  await site.server.stop()
  t.equal(site.read('log').match(/GET \/a/g).length, 2, 'the lines were kept until there was room')
  t.equal(site.read('errors.log').match(/cannot write/g).length, 1)
})

t.test('the backlog is bounded, and its losses are reported', onLinux, async (t) => {
  const disk = tree(t, { log: link('/dev/full') })
  const troubles = []
  const log = new LogFile(disk.at('log'), 0o600, (trouble) => troubles.push(trouble))
  for (let n = 0; n < 10_000; n++) log.write(`${'x'.repeat(999)}\n`)
  log.flush()
  fs.unlinkSync(disk.at('log'))
  log.close()
  const kept = fs.statSync(disk.at('log')).size
  t.ok(kept > 4 << 20 && kept < 5 << 20)
  t.match(troubles, [/no space left/, `${10_000_000 - kept} bytes were left out`])
})

t.test('lines are flushed when a program exits without closing', async (t) => {
  const disk = tree(t)
  const module = new URL('../../../dist/plugins/logging/log-file.js', import.meta.url)
  const script = `import { LogFile } from '${module}'; new LogFile(process.argv[1], 0o600).write('last'); process.exit()`
  await run(process.execPath, ['--input-type=module', '-e', script, disk.at('log')])
  t.equal(disk.read('log'), 'last')
})

t.test('the access log can go to standard output', async (t) => {
  const { ask, output } = await startCommand(t, [tree(t).root, '-p', '127.0.0.1:0', '-a', '/dev/stdout'])
  await ask('/seen')
  await t.resolves(until(() => output.stdout.includes('"GET /seen')))
})
