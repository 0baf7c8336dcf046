// What a client can and cannot do to a page that uses its query and headers.
import t from 'tap'
import meerkat from 'fastify-meerkat'
import { shellCall } from '../../../dist/plugins/ssi/shell.js'
import { entry, loggedIn } from '../../support/logins.js'
import { HEAD, sh } from '../../support/scripts.js'
import { host, serve } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'
import { choice, page } from './pages.js'

const saying = (text) => ({ headers: { 'x-text': text } })

t.test('it is escaped wherever it is shown, and never read as a directive or a variable', async (t) => {
  const { text } = await serve(t, {
    'www/a.shtml': page(
      '[set var="a" value="$HTTP_X_TEXT"][echo var="a"]|[config echomsg="<b>$a" errmsg="<b>$a" timefmt="<b>$a"][echo var="absent"]|[unknown]|[flastmod file="a.shtml"]',
    ),
    'www/b.shtml': page('[echo encoding="none" var="HTTP_X_TEXT"]'),
    'www/c.shtml': page('[include file="b.shtml"][set var="$HTTP_X_TEXT" value="yes"][echo var="admin"]'),
  })
  const escaped = '&lt;i a=&#39;&quot;&gt;&amp;$a%Y'
  t.equal(
    await text('/a.shtml', saying(`<i a='">&$a%Y`)),
    [escaped, ...Array(3).fill(`<b>${escaped}`)].join('|'),
  )
  const directive = page('[echo var="REMOTE_ADDR"]')
  t.equal(await text('/c.shtml', saying(directive)), `${directive}(none)`)
  t.equal(await text('/c.shtml', saying('admin')), 'admin(none)')
})

t.test('it never becomes a command', async (t) => {
  const site = await serve(
    t,
    {
      'www/a.shtml': page(
        `[set var="a" decoding="base64" value="$HTTP_X_TEXT" var="PATH" value="$a" var="b;touch ran;c" value="$a"][exec cmd='printf %s "$a" | cat; : $a $QUERY_STRING_UNESCAPED']`,
      ),
    },
    { enable_ssi_exec: true },
  )
  for (const sent of ['; touch ran', '$(touch ran)`touch ran`', '"\xe9\'\0\ntouch ran']) {
    const { bytes } = await site.ask('/a.shtml?%00;touch%20ran', saying(btoa(sent)))
    t.same([bytes.toString('latin1'), site.has('www/ran')], [sent.replace('\0', ''), false])
  }
})

t.test('nor on Windows, whose shell reads a value as code', async (t) => {
  const env = { QUERY_STRING: 'a&calc', REMOTE_ADDR: '::1' }
  for (const command of ['echo %query_string%', 'echo %REMOTE_ADDR%%QUERY_STRING:~1%'])
    t.throws(() => shellCall(command, env, 'win32'), /%QUERY_STRING% as code/)
  t.same(shellCall('echo %REMOTE_ADDR%', env, 'win32').args, ['/c', 'echo %REMOTE_ADDR%'])
})

t.test('no password, and nothing of our own environment, can be shown', async (t) => {
  const site = await serve(t, {
    'www/a.shtml':
      page('[echo var="HTTP_AUTHORIZATION" var="HTTP_PROXY_AUTHORIZATION" var="PATH" var="REMOTE_USER"]') +
      choice("-n req('Authorization') || -n %{HTTP_AUTHORIZATION} || -n env('PATH')"),
    'www/p/.htpasswd': entry('ada', 'pw'),
    'www/p/a.shtml': page('[include virtual="/a.shtml"]'),
  })
  const headers = { authorization: 'Basic YTpi', 'proxy-authorization': 'Basic YTpi' }
  t.equal(await site.text('/a.shtml', { headers }), '(none)(none)(none)(none)F')
  t.equal((await loggedIn(site, 'ada', 'pw')('/p/a.shtml')).text, '(none)(none)(none)adaF')
})

t.test('in a path it is one name, of a file that the client could ask for', async (t) => {
  const forms = {
    virtual: '[include virtual="/d/$HTTP_X_TEXT"]',
    relative: '[include virtual="$HTTP_X_TEXT"]',
    file: '[include file="$HTTP_X_TEXT"]',
    copied: '[set var="a" value="/d/$HTTP_X_TEXT"][include virtual="$a"]',
    captured: '[if expr="$HTTP_X_TEXT = /(.*)/"][include virtual="/d/$1"][endif]',
    decoded: '[set var="a" decoding="url" value="$HTTP_X_TEXT"][include file="$a"]',
    size: '[fsize virtual="/d/$HTTP_X_TEXT"]',
  }
  const site = await serve(
    t,
    {
      ...Object.fromEntries(Object.entries(forms).map(([name, text]) => [`www/d/${name}.shtml`, page(text)])),
      ...Object.fromEntries(
        [
          'index.html',
          'top',
          'd/open',
          'd/_hidden',
          'd/denied',
          'd/locked',
          'd/.env',
          'd/old.shtml~',
          'd/sub/a',
        ].map((name) => [`www/${name}`, 'X']),
      ),
      'www/d/alias': link('_hidden'),
      'www/d/.htaccess': '<Files denied>\nRequire all denied\n</Files>\n',
      'www/outside.shtml': page('[include file="../parts/$HTTP_X_TEXT"]|[include file="../parts/a"]'),
      'parts/a': 'X',
      users: entry('ada', 'pw'),
    },
    ({ at }) => ({
      hide_files_patterns: '_*',
      protect_uri: { '/d/locked': at('users') },
      ssi_include_dirs: at('parts'),
    }),
  )
  const refused = ['_hidden', '%5fhidden', 'alias', 'denied', 'locked', '.env', 'old.shtml~', 'top', 'open?a']
  refused.push('..', '%2e%2E', '../top', '..%2ftop', '..\\top', '/top', 'sub/a', 'open%00')
  for (const form of Object.keys(forms)) {
    const answers = await Promise.all(
      ['open', ...refused].map((name) => site.text(`/d/${form}.shtml`, saying(name))),
    )
    t.same(answers, [form === 'size' ? '  1 ' : 'X', ...refused.map(() => '')], form)
  }
  t.equal(await site.text('/outside.shtml', saying('a')), '|X')
  await site.logged(/must be a plain name/)
  await site.logged(/could not ask for/)
})

t.test('a hidden fragment is still there for a path that the page chose', async (t) => {
  const { text } = await serve(
    t,
    {
      'www/a.shtml': page(
        '[if expr="$QUERY_STRING = /de/"][set var="lang" value="de"][endif][include virtual="/_parts/$lang" file="_parts/$DOCUMENT_NAME.txt" virtual="/_parts/a.cgi?$QUERY_STRING"]',
      ),
      'www/_parts/de': 'Hallo ',
      'www/_parts/a.shtml.txt': 'menu ',
      'www/_parts/a.cgi': sh(`${HEAD}; printf %s "$QUERY_STRING"`),
    },
    { hide_files_patterns: '_*' },
  )
  t.equal(await text('/a.shtml?de/../?'), 'Hallo menu de/../?')
})

t.test("it does not reach a file behind a host's route", async (t) => {
  const { root } = tree(t, {
    'www/a.shtml': page('[include virtual="/$QUERY_STRING" file="$QUERY_STRING"]'),
    'www/open': 'O',
    'www/report': 'X',
  })
  const { text } = await host(t, (app) => {
    app.get('/p/report', (_, reply) => reply.code(403).send())
    app.register(meerkat, { prefix: '/p', config: { document_root: root } })
  })
  t.same([await text('/p/a.shtml?open'), await text('/p/a.shtml?report')], ['OO', ''])
})
