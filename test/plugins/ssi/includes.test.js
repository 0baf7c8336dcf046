import t from 'tap'
import meerkat from 'fastify-meerkat'
import ssi from 'fastify-meerkat/ssi'
import { entry, loggedIn } from '../../support/logins.js'
import { HEAD, sh } from '../../support/scripts.js'
import { host, serve, startCommand } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

const include = (...attributes) => attributes.map((attribute) => `<!--#include ${attribute} -->`).join('|')

t.test('where each form looks, from another working folder', async (t) => {
  const disk = tree(t, {
    'www/top': 'T',
    'www/é 5%': 'E',
    'www/d/near': 'N',
    'www/d/top': 'beside',
    'www/d/a$b': 'D',
    'www/d/back\\': 'B',
    'www/d/marked': '\ufeffM',
    'www/d/d': 'not the folder',
    'parts/p': 'P',
  })
  const forms = {
    'virtual="/top"': 'T',
    'virtual="top"': 'T',
    'virtual="near"': 'N',
    'virtual="/near"': '',
    'virtual="d"': 'not the folder',
    'virtual="./near"': 'N',
    'virtual="../é%205%"': 'E',
    'file="top"': 'beside',
    'file="../top"': 'T',
    'file="parts/p"': 'P',
    '"near"': 'N',
    '"a$b"': 'D',
    'file="a$b" virtual="/d/a$b"': 'DD',
    'file="back\\"': 'B',
    'file="marked"': 'M',
    'file="absent" file="near"': 'N',
    [`abspath="${disk.at('parts/p')}"`]: 'P',
    'abspath="www/top"': 'T',
    'FILE = \'near\'\r\n virtual="/top"': 'NT',
  }
  disk.write({ 'www/d/index.shtml': include(...Object.keys(forms)) })
  const { text } = await startCommand(t, ['www', '-p', '127.0.0.1:0', '-ssi_include_dirs', 'parts'], {
    cwd: disk.dir,
  })
  t.equal(await text('/d/'), Object.values(forms).join('|'))
})

t.test('includes read hidden fragments, but no secret, source or protected file', async (t) => {
  const files = {
    outside: 'X',
    'www/out': link('../outside'),
    'www/.env': 'X',
    'www/pw': entry('ada', 'pw'),
    'www/_part': 'part',
  }
  const more = {
    'www/a.php': 'X',
    'www/a.lp': 'X',
    'www/p/.htpasswd': entry('ada', 'pw'),
    'www/p/a': 'mine',
    'www/u/a': 'mine',
  }
  const refused = [
    '"../outside"',
    'virtual="/../outside"',
    'abspath="/etc/passwd"',
    '"out"',
    '".env"',
    '"pw"',
    '"a.php"',
    'virtual="a.lp"',
    '"p/.htpasswd"',
    '"absent"',
  ]
  const page = include('"_part"', 'virtual="/p/a"', '"u/a"', ...refused)
  const site = await serve(
    t,
    { ...files, ...more, 'www/a.shtml': page, 'www/p/a.shtml': include('virtual="/a.shtml"') },
    ({ at }) => ({
      hide_files_patterns: '_*',
      protect_uri: { '/u': at('www/pw') },
    }),
  )
  t.equal(await site.text('/a.shtml'), `part||${'|'.repeat(refused.length)}`)
  t.equal(
    (await loggedIn(site, 'ada', 'pw')('/p/a.shtml')).text,
    `part|mine|mine${'|'.repeat(refused.length)}`,
  )
  for (const why of [
    /"\.\.\/outside" -->: it lies outside/,
    /"a.php" -->: a script's source/,
    /"absent" -->: there is no such file/,
    /may not read it/,
  ])
    await site.logged(why)
})

t.test('virtual= runs a script with its own query, under a prefix', async (t) => {
  const files = {
    'www/a.cgi': sh(`${HEAD}; printf "$REQUEST_METHOD $SCRIPT_NAME $PATH_INFO $QUERY_STRING"; cat`),
    'www/bad.cgi': sh("printf 'Status: 404\\n\\nno'"),
  }
  const { root } = tree(t, {
    ...files,
    'www/a.shtml': include('virtual="/a.cgi/x?y=1"', 'virtual="bad.cgi"', 'virtual="/absent"'),
  })
  const { text } = await host(t, (app) =>
    app.register(meerkat, { prefix: '/p', config: { document_root: root, fallback: 'a.shtml' } }),
  )
  t.equal(await text('/p/a.shtml?page', { method: 'POST', body: 'body' }), 'GET /p/a.cgi /x y=1||')
})

t.test('ten levels, and a cap on all the work', async (t) => {
  const site = await serve(t, {
    'www/a.shtml': `x${include('"a.shtml"')}`,
    'www/b.shtml': `x${'<!--#include "b.shtml"-->'.repeat(50)}end`,
  })
  t.equal(await site.text('/a.shtml'), 'x'.repeat(11))
  t.match(await site.text('/b.shtml'), /^[xend]{50,9000}end$/)
  await site.logged(/may have 2000 includes/)
})

t.test('other bytes pass unchanged, and a plain file is not expanded', async (t) => {
  const legacy = Buffer.from('caf\xe9 \x00<!-- note --><!--#echo var="a>b" -->.<!--#', 'latin1')
  const { root } = tree(t, {
    'www/a.shtm': legacy,
    'www/b.shtml': include('"c.html"'),
    'www/c.html': include('"b.shtml"'),
  })
  const { ask } = await host(t, (app) => app.register(ssi, { root }))
  t.hasStrict(await ask('/a.shtm'), {
    bytes: Buffer.from('caf\xe9 \x00<!-- note -->(none).<!--#', 'latin1'),
    headers: { 'content-type': 'text/html' },
  })
  t.has(await ask('/b.shtml'), {
    text: include('"b.shtml"'),
    headers: { 'content-type': 'text/html; charset=utf-8' },
  })
})

t.test('exec is off unless asked for, and has the limits of CGI', async (t) => {
  const page =
    '[<!--#exec "printf a"><!--#exec cmd="echo x > ran; printf %s $QUERY_STRING" --><!--#exec "sleep 300" --><!--#exec cgi="/c.cgi" -->]'
  const files = { 'www/a.shtml': page, 'www/c.cgi': sh(`${HEAD}; printf c`) }
  const off = await serve(t, files)
  t.same([await off.text('/a.shtml'), off.has('www/ran')], ['[]', false])
  await off.logged(/enable_ssi_exec/)

  const on = await serve(t, files, { enable_ssi_exec: true, cgi_timeout_ms: 700, num_threads: 1 })
  t.same([await on.status('/a.shtml', { method: 'HEAD' }), on.has('www/ran')], [200, false])
  t.equal(await on.text('/a.shtml?$(id)'), '[a$(id)c]')
  await on.logged(/sleep 300.*cgi_timeout_ms/)
})
