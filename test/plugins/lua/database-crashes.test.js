import fs from 'node:fs'
import t from 'tap'
import { until } from '../../support/client.js'
import { onLinux } from '../../support/programs.js'
import { diskWithPages, PAGES } from './database-pages.js'
import { luaProcess, luaSite } from './site.js'

t.test('after kill -9, the lock is free and half a write is undone', async (t) => {
  const disk = diskWithPages(t)
  const victim = await luaProcess(t, disk, { timeoutMs: 600_000 }, { error_log_file: disk.at('log') })
  const survivor = await luaProcess(t, disk)
  await victim.ask('/setup.lp')
  await victim.ask('/add.lp')
  const committed = fs.readFileSync(disk.at('www/a.db'))
  victim.ask('/hold.lp').catch(() => {})
  await until(() => disk.read('log').includes('written'))
  t.equal(await survivor.text('/impatient.lp'), '5', 'a live holder keeps its lock')

  victim.child.kill('SIGKILL')
  await victim.exited
  t.notOk(fs.readFileSync(disk.at('www/a.db')).equals(committed), 'the file is half written')
  t.equal(await survivor.status('/a.db-journal'), 404)
  t.equal(await survivor.text('/sum.lp'), '1 ok')
})

t.test('the same after a page runs out of time', async (t) => {
  const site = await luaSite(t, PAGES, { timeoutMs: 2000 })
  await site.ask('/setup.lp')
  for (const path of ['/hold.lp', '/stuck.lp']) {
    t.equal(await site.status(path), 504)
    t.equal(await site.text('/impatient.lp'), '0')
    t.equal(await site.text('/sum.lp'), '0 ok')
  }
  t.equal(site.read('errors.log').match(/written/g).length, 2)
})

t.test('a process that was suspended past its lease writes no more', onLinux, async (t) => {
  const disk = diskWithPages(t)
  const sleeper = await luaProcess(t, disk, { timeoutMs: 2000 }, { error_log_file: disk.at('log') })
  const other = await luaProcess(t, disk)
  await other.ask('/setup.lp')
  const held = sleeper.status('/hold.lp')
  await until(() => disk.read('log').includes('written'))
  sleeper.child.kill('SIGSTOP')
  await until(async () => (await other.status('/add.lp')) === 200)
  // Its rollback would now undo the other's commit.
  sleeper.child.kill('SIGCONT')
  t.equal(await held, 504)
  t.equal(await sleeper.text('/sum.lp'), '1 ok')
})
