import fs from 'node:fs'
import t from 'tap'
import { link } from '../../support/tree.js'
import { luaProcess, luaSite } from './site.js'

const create = (path) =>
  `<? print(assert(sqlite3.open "${path}"):exec "pragma journal_mode = persist; create table t(a)") ?>`

t.test('a database cannot be downloaded or listed, also after a restart', async (t) => {
  const site = await luaSite(t, {
    'd/read.lp': '<?= io.open "alias.txt" ?>',
    'd/a.lp': create('notes.txt'),
    'd/same size.bin': Buffer.alloc(1024, 1),
  })
  t.equal(await site.text('/d/a.lp'), '0')
  site.write({ 'www/d/alias.txt': link('notes.txt') })
  t.ok(site.has('www/d/notes.txt-journal'))
  fs.copyFileSync(site.at('www/d/notes.txt'), site.at('www/d/copied in.bin'))
  site.write({ 'www/d/copied in.bin-journal': 'rows' })

  async function check(server, when) {
    const names = [
      'notes.txt',
      'notes.txt-journal',
      'alias.txt',
      'copied%20in.bin',
      'copied%20in.bin-journal',
    ]
    for (const name of [...names, '.meerkat/', '.meerkat/notes.txt.lock/'])
      t.equal(await server.status(`/d/${name}`), 404, `${name} ${when}`)
    t.match(await server.text('/d/read.lp'), /^alias.txt: it is a (secret|database)/)
    t.notMatch(await server.text('/d/'), /notes|alias|copied|\.meerkat/)
    t.equal(await server.status('/d/same%20size.bin'), 200)
  }
  await check(site, 'at once')
  await site.server.stop()
  // A kill in the first transaction can leave rows in a file that has no header yet.
  site.write({ 'www/d/notes.txt': 'rows' })
  await check(await luaProcess(t, site), 'after a restart')
})

t.test('databaseDir holds them all, and is secret', async (t) => {
  const site = await luaSite(t, { 'data/note.txt': 'x' }, (disk) => ({ databaseDir: disk.at('www/data') }))
  t.equal(await site.output(create('/a.db')), '0')
  t.ok(site.has('www/data/a.db'))
  t.equal(await site.status('/data/note.txt'), 404)
  t.match(await site.output('<?= sqlite3.open "../a.db" ?>'), 'outside the database folder')
})

t.test('a page opens only what may be a database', async (t) => {
  const site = await luaSite(t, {
    'index.html': 'home',
    'out.db': link('../outside.db'),
    '../outside.db': '',
    'd/': '',
  })
  const reasons = {
    '../up.db': 'outside the root',
    'out.db': 'not a regular file',
    d: 'not a regular file',
    'none/a.db': 'its folder does not exist',
    'index.html': 'not a database',
    '.htpasswd': 'a secret',
    'new.lp': 'name of a script',
  }
  for (const [path, reason] of Object.entries(reasons))
    t.match(
      await site.output(`<?= sqlite3.open "${path}" ?>`),
      new RegExp(`^14cannot open .*${reason}`),
      path,
    )
  t.match(await site.output('<?= sqlite3.open("none.db", sqlite3.OPEN_READONLY) ?>'), 'no such file')
  t.equal(await site.text('/index.html'), 'home')

  await site.run(create('a.db'))
  t.equal(await site.output('<?= sqlite3.open("a.db", sqlite3.OPEN_READONLY):exec "drop table t" ?>'), '8')
  for (const sql of [`attach '${site.at('b.db')}' as b`, `vacuum into '${site.at('b.db')}'`])
    t.equal(await site.output(`<?= sqlite3.open("a.db"):exec [[${sql}]] ?>`), '14')
  t.notOk(site.has('b.db'))
  t.equal(await site.output('<?= sqlite3.open("a.db"):exec "vacuum" ?>'), '0')
})
