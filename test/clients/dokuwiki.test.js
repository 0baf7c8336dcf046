import { randomBytes } from 'node:crypto'
import t from 'tap'
import { blocksIn, read } from '../support/manual.js'
import { DOKUWIKI, installDokuwiki } from '../support/php.js'
import { curl, needs } from '../support/programs.js'
import { startCommand } from '../support/servers.js'
import { tree } from '../support/tree.js'

const CONFIG = blocksIn(read('docs/guides/php.md')).find(({ language }) => language === 'yaml').code

t.test('DokuWiki, set up as the manual says', needs('php-cgi', 'curl', DOKUWIKI), async (t) => {
  const disk = tree(t, {
    'site.yaml': CONFIG,
    'a.zip': randomBytes(300_000).toString('hex'),
    'sessions/': '',
  })
  installDokuwiki(disk, 'wiki', "$conf['userewrite'] = 1;")
  const sessions = `-d 'session.save_path="${disk.at('sessions')}"'`
  const site = await startCommand(t, [
    disk.at('site.yaml'),
    '--php',
    '-p',
    '127.0.0.1:0',
    '--cgi-interpreter-args',
    sessions,
  ])
  const visit = (path, ...args) =>
    curl('-L', '-b', disk.at('jar'), '-c', disk.at('jar'), ...args, site.url + path)
  const form = (fields) =>
    Object.entries(fields).flatMap(([name, value]) => ['--data-urlencode', `${name}=${value}`])

  t.notMatch((await visit('/notes:first?do=edit')).text, /name="do\[save\]"/)
  t.match(await visit('/start', ...form({ do: 'login', u: 'ada', p: 'pw' })), {
    status: 200,
    text: /Logged in as/,
  })

  const editor = (await visit('/notes:first?do=edit')).text
  const [, sectok] = /name="sectok" value="(\w+)"/.exec(editor)
  const saved = await visit(
    '/notes:first',
    ...form({ sectok, 'do[save]': 1, wikitext: '**Grüße** from [[start]]' }),
  )
  t.match(saved.text, /<strong>Grüße<\/strong> from <a href="\/notes:start"/)
  t.match(await visit('/'), { status: 200, text: /<title>start/ })
  t.match(await site.text('/feed.php'), /notes:first/)
  t.match(await site.text('/_export/raw/notes:first'), /^\*\*Grüße/)

  await visit(
    '/lib/exe/mediamanager.php',
    '-F',
    `sectok=${sectok}`,
    '-F',
    'ns=notes',
    '-F',
    `upload=@"${disk.at('a.zip')}"`,
  )
  t.ok((await site.text('/_media/notes:a.zip')) === disk.read('a.zip'))
  t.match(await site.ask('/lib/exe/css.php'), { status: 200, headers: { 'content-type': /^text\/css/ } })

  for (const path of ['/data/pages/notes/first.txt', '/data/media/notes/a.zip', '/conf/users.auth.php'])
    t.same([disk.has(`wiki${path}`), await site.status(path)], [true, 404], path)
})
