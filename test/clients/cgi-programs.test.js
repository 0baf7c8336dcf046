import { randomBytes } from 'node:crypto'
import fs from 'node:fs'
import t from 'tap'
import { entry } from '../support/logins.js'
import { curl, needs, run } from '../support/programs.js'
import { sh } from '../support/scripts.js'
import { serve } from '../support/servers.js'

t.test('PHP: sessions, uploads and a front controller', needs('php-cgi', 'curl'), async (t) => {
  const files = {
    'sessions/': '',
    upload: randomBytes(1 << 20),
    'www/count.php':
      '<?php session_save_path("../sessions"); session_start(); echo $_SESSION["n"] = ($_SESSION["n"] ?? 0) + 1;',
    'www/upload.php':
      '<?php move_uploaded_file($_FILES["f"]["tmp_name"], "../received"); echo $_POST["note"];',
    'www/index.php':
      '<?php echo $_SERVER["REQUEST_METHOD"], " ", $_SERVER["REQUEST_URI"], " ", $_GET["x"] ?? "";',
    'www/app.css': 'css',
  }
  const site = await serve(t, files, { fallback: '/index.php' })
  const count = async () =>
    (await curl('-b', site.at('jar'), '-c', site.at('jar'), `${site.url}/count.php`)).text
  t.same([await count(), await count()], ['1', '2'])
  for (const framing of [[], ['-H', 'Transfer-Encoding: chunked']]) {
    t.has(await curl(...framing, '-F', `f=@${site.at('upload')}`, '-F', 'note=é', `${site.url}/upload.php`), {
      text: 'é',
    })
    t.ok(fs.readFileSync(site.at('received')).equals(files.upload))
    fs.rmSync(site.at('received'))
  }
  t.same(
    [await site.text('/post/7?x=1', { method: 'DELETE' }), await site.text('/app.css')],
    ['DELETE /post/7?x=1 1', 'css'],
  )
  t.equal(await site.text('/index.php?-s'), 'GET /index.php?-s ', 'a query is no command line')
})

t.test('git: push, clone and browse', needs('git'), async (t) => {
  const blob = randomBytes(3 << 20)
  const files = {
    'www/git.cgi': sh('exec git http-backend'),
    'src/blob': blob,
    'src/read me.txt': 'first words',
    pw: entry('ada', 'pw'),
  }
  const site = await serve(t, files, ({ dir, at }) => ({
    cgi_environment: { GIT_PROJECT_ROOT: dir, GIT_HTTP_EXPORT_ALL: 1, CGIT_CONFIG: at('cgitrc') },
    protect_uri: { '/git.cgi': at('pw') },
  }))
  const git = (...args) =>
    run('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.test', '-c', 'http.proxy=', ...args], {
      cwd: site.dir,
    })
  await git('init', '--bare', '-b', 'main', 'r.git')
  for (const step of [
    ['init', '-b', 'main'],
    ['add', '.'],
    ['commit', '-m', 'First commit'],
  ])
    await git('-C', 'src', ...step)
  const remote = `${site.url.replace('//', '//ada:pw@')}/git.cgi/r.git`
  await git('-C', 'src', 'push', remote, 'main')
  await git('clone', remote, 'copy')
  t.ok(fs.readFileSync(site.at('copy/blob')).equals(blob))

  const CGIT = '/usr/lib/cgit/cgit.cgi'
  await t.test('cgit, page by page', needs(CGIT), async (t) => {
    site.write({ cgitrc: `repo.url=demo\nrepo.path=${site.at('r.git')}\n` })
    fs.copyFileSync(CGIT, site.at('www/cgit.cgi'))
    let page = await site.text('/cgit.cgi')
    for (const label of ['demo', 'log', 'First commit', 'tree', 'read me.txt', 'plain']) {
      const [, href] = new RegExp(`href='([^']+)'[^>]*>${label}<`).exec(page)
      const answer = await site.ask(href.replaceAll('&amp;', '&'))
      t.equal(answer.status, 200, label)
      page = answer.text
    }
    t.equal(page, 'first words')
  })
})
