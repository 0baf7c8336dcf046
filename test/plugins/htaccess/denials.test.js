import ipaddr from 'ipaddr.js'
import t from 'tap'
import htaccess from 'fastify-meerkat/htaccess'
import staticFiles from 'fastify-meerkat/static'
import { parseRules } from '../../../dist/plugins/htaccess/rules.js'
import { Unclear } from '../../../dist/plugins/htaccess/syntax.js'
import { until } from '../../support/client.js'
import { share } from '../../support/dav.js'
import { entry, loggedIn } from '../../support/logins.js'
import { holds, madeOf } from '../../support/property.js'
import { HEAD, sh } from '../../support/scripts.js'
import { host, runCommand, serve } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

const DENY = 'Require all denied\n'
const SHUT = {
  'www/data/.htaccess': DENY,
  'www/data/a.txt': 'private',
  'www/data/a.cgi': sh(HEAD),
  'www/b.txt': 'b',
}

t.test('no way leads into a folder that is shut', async (t) => {
  const files = {
    ...SHUT,
    'www/l': link('data/a.txt'),
    'www/d/.htaccess': `<Files x>\n${DENY}</Files>`,
    'www/d/x.gz': '',
  }
  const site = await share(t, files, ({ at }) => ({ url_rewrites: { '/alias/': at('www/data') } }))
  for (const path of ['/data', '/data/', '/data/a.txt', '/data/a.cgi/x', '/l', '/alias/a.txt', '/d/x.gz'])
    t.equal(await site.anonymous(path), 404, path)
  t.same(
    (await site.json('/')).entries.map(({ name }) => name),
    ['d', 'b.txt'],
  )
  t.notMatch((await site.dav('PROPFIND', '/')).text, 'data')
  t.equal(await site.status('COPY', '/data/a.txt', { destination: '/out' }), 404)
  t.same(
    [
      await site.status('PUT', '/data/new'),
      await site.status('PUT', '/d/.htaccess'),
      await site.status('DELETE', '/data'),
    ],
    [403, 403, 404],
  )
})

t.test('it can be turned off, works alone under a prefix, and follows changes', async (t) => {
  t.equal(await (await serve(t, SHUT, { enable_htaccess: false })).text('/data/a.txt'), 'private')
  const disk = tree(t, SHUT)
  const { status } = await host(t, (app) =>
    app.register(htaccess).register(staticFiles, { root: disk.root, prefix: '/f' }),
  )
  t.same([await status('/f/data/a.txt'), await status('/f/b.txt')], [404, 200])
  disk.write({ 'www/data/.htaccess': 'Require all granted', 'www/.htaccess': 'Require ip 10.0.0.1' })
  await t.resolves(
    until(async () => (await status('/f/data/a.txt')) === 200 && (await status('/f/b.txt')) === 404),
  )
})

t.test('a file as people save it, or written for Apache 2.2 alone', async (t) => {
  const texts = [
    `\ufeff${DENY}`,
    Buffer.from(`\ufeff${DENY}`, 'utf16le'),
    '\t REQUIRE\u00a0ALL  "denied" \r\n',
    Buffer.from(`# caf\xe9\r${DENY}`, 'latin1'),
    '<IfModule !mod_authz_core.c>\nDeny from all\n</IfModule>',
  ]
  const site = await serve(
    t,
    Object.fromEntries(
      texts.flatMap((text, n) => [
        [`www/${n}/.htaccess`, text],
        [`www/${n}/a`, ''],
      ]),
    ),
  )
  for (const n of texts.keys()) t.equal(await site.status(`/${n}/a`), 404)
  t.equal(site.read('errors.log'), '')
})

t.test('a denial that is not understood refuses, and the log says why, once', async (t) => {
  const cases = [
    ['Deny from env=bots', /only addresses are understood/],
    ['Require expr true', /this kind of requirement/],
    ['AuthType Basic\nRequire valid-user', /line 2, .*logins are not read/],
    [`<If "true">\n${DENY}</If>`, /this kind of section/],
    [`<Files a>\n${DENY}`, /not closed/],
    [`<FilesMatch "\\Qa\\E">\n${DENY}</FilesMatch>`, /JavaScript lacks/],
    ['<IfModule a>\n'.repeat(17), /may nest 16 deep/],
    ['#'.repeat(256 * 1024 + 1), /may have 262144 bytes/],
    [link('/etc/hostname'), /follow_symlinks/],
  ]
  const site = await serve(
    t,
    Object.fromEntries(
      cases.flatMap(([text], n) => [
        [`www/${n}/.htaccess`, text],
        [`www/${n}/a`, ''],
      ]),
    ),
  )
  for (const [n, [, cause]] of cases.entries()) {
    t.same([await site.status(`/${n}/a`), await site.status(`/${n}/a`)], [404, 404])
    await site.logged(cause)
  }
  t.equal(site.read('errors.log').match(/is not understood, so/g).length, cases.length)
})

t.test('a pattern that backtracks is cut short', async (t) => {
  const slow = `${'a'.repeat(60)}!`
  const site = await serve(t, {
    'www/.htaccess': `<FilesMatch "^(a+)+$">\n${DENY}</FilesMatch>`,
    [`www/${slow}`]: '',
    'www/b': '',
  })
  t.same([await site.status(`/${slow}`), await site.status('/b')], [404, 200])
  await site.logged(/its patterns took over 25 ms/)
})

t.test('a login by the .htpasswd beside it meets Require user', async (t) => {
  const users = entry('ada', 'pw') + entry('bo', 'pw')
  const site = await serve(t, {
    'www/d/.htaccess': 'Require user ada',
    'www/d/.htpasswd': users,
    'www/d/a': '',
  })
  const statusAs = async (user) => (await loggedIn(site, user, 'pw')('/d/a')).status
  t.same([await site.status('/d/a'), await statusAs('ada'), await statusAs('bo')], [401, 200, 404])
})

t.test('check lists what is ignored, and explain names the file', async (t) => {
  const disk = tree(t, {
    ...SHUT,
    'www/.htaccess': 'Options -Indexes\nRewriteRule . index.php\n',
    'www/x/.htaccess': 'Require env a',
  })
  const { stdout } = await runCommand(t, ['check', disk.root])
  t.match(stdout, /www\/\.htaccess: only plain denials are read; ignored: Options, RewriteRule\n/)
  t.match(stdout, /x\/\.htaccess refuses what it cannot judge: line 1/)
  t.match(
    (await runCommand(t, ['explain', disk.root, '/data/a.txt'])).stdout,
    /hidden by .*data\/\.htaccess\n.*Result: 404/s,
  )
})

t.test('any text is read or called unclear', async (t) => {
  const words = [
    'Require ',
    'all ',
    'denied',
    'not ',
    'ip ',
    'Deny ',
    'from ',
    'Order ',
    '10.1/',
    '\n',
    '\\',
    '"',
    '(',
    '[',
    '~ ',
  ]
  const tags = ['Files', 'FilesMatch', 'RequireAll', 'IfModule', 'IfVersion', 'Limit'].flatMap((name) => [
    `\n<${name} `,
    `\n</${name}>\n`,
  ])
  await holds(
    t,
    'with no other failure',
    [madeOf([...words, ...tags, '>\n', '\nRewriteRule ', ' - [F]', '\nRedirect 403 '], 25)],
    (text) => {
      try {
        const tests = parseRules(text).sections.flatMap(({ require, order }) =>
          [require, order].filter(Boolean),
        )
        const answers = tests.map((test) => test({ address: ipaddr.parse('10.1.2.3'), method: 'GET' }))
        return answers.every((answer) => typeof answer === 'boolean' || answer instanceof Unclear)
      } catch (error) {
        return error instanceof Unclear
      }
    },
    3000,
  )
})
