import fs from 'node:fs'
import t from 'tap'
import { diskWithPages, page, PAGES } from './database-pages.js'
import { luaProcess, luaSite } from './site.js'

t.test('threads and processes lose no update', async (t) => {
  const disk = diskWithPages(t)
  const servers = await Promise.all([1, 2].map(() => luaProcess(t, disk, { threads: 3, timeoutMs: 60_000 })))
  await servers[0].ask('/setup.lp')
  const statuses = await Promise.all(Array.from({ length: 120 }, (_, n) => servers[n % 2].status('/add.lp')))
  t.same(new Set(statuses), new Set([200]))
  t.equal(await servers[1].text('/sum.lp'), '120 ok')
})

t.test('a holder in another container counts until its lease ends', async (t) => {
  const site = await luaSite(t, PAGES)
  await site.ask('/setup.lp')
  const ticket = (expiry) => site.at(`www/.meerkat/a.db.lock/elsewhere_999999999_${expiry}_x`)
  const live = ticket(Date.now() + 600_000)
  fs.writeFileSync(live, '')
  t.equal(await site.text('/impatient.lp'), '5')
  fs.renameSync(live, ticket(Date.now() - 1))
  t.equal(await site.text('/impatient.lp'), '0')
})

t.test('a second connection of one page gets BUSY until the first lets go', async (t) => {
  const site = await luaSite(t, PAGES)
  await site.ask('/setup.lp')
  const code = `local other = sqlite3.open "a.db"
    for _ in db:rows "select n from t" do print(other:exec "select * from t") break end
    print(other:exec "select * from t")`
  t.equal(await site.output(page(code)), '50')
})
