import t from 'tap'
import { startApache } from '../../support/apache.js'
import { needs } from '../../support/programs.js'
import { serve } from '../../support/servers.js'

const both = (current, older) =>
  `<IfModule mod_authz_core.c>\n${current}\n</IfModule>\n<IfModule !mod_authz_core.c>\n${older}\n</IfModule>`
const DENY = both('Require all denied', 'Order allow,deny\nDeny from all')
const REWRITE = 'RewriteEngine On\nRewriteRule'

/** The `.htaccess` of a folder, and perhaps of `sub` inside it. */
const CASES = [
  ['Require all denied\nSatisfy All'],
  ['deny from ALL'],
  ['Order allow,deny'],
  ['Order Deny,Allow\nDeny from all\nAllow from 127.0.0.1'],
  ['Order allow,deny\nAllow from all\nDeny from 10.1 192.168.0.0/255.255.0.0'],
  ['Order allow,deny\nAllow from all\nDeny from 127'],
  ['Require ip 10.0.0.0/8'],
  ['Require ip 10.0.0.0/8\nRequire local'],
  ['<RequireAll>\nRequire all granted\nRequire not ip 127.0.0.0/8\n</RequireAll>'],
  ['<RequireAll>\nRequire all granted\n<RequireNone>\nRequire ip 10.1\n</RequireNone>\n</RequireAll>'],
  [DENY],
  [DENY, 'Require all granted'],
  ['Deny from all', 'Require all granted'],
  ['Deny from all', 'Allow from all'],
  ['Require all denied', 'Satisfy Any\nAllow from all'],
  ['<IfVersion < 2.4>\nAllow from all\n</IfVersion>\n<IfVersion >= 2.4>\nRequire all denied\n</IfVersion>'],
  [`${DENY}\n<FilesMatch "\\.(css|js)$">\n${both('Require all granted', 'Allow from all')}\n</FilesMatch>`],
  ['<Files "*.sqlite">\nRequire all denied\n</Files>', 'Require all granted'],
  ['<files a.t?t>\nDeny from all\n</files>'],
  [`<Files ~ "^(README$|a\\.[[:alpha:]]{3}\\z)">\n${DENY}\n</Files>`],
  ['<FilesMatch "\\.(?i:SQLITE)$">\nRequire \\\n all denied\n</FilesMatch>'],
  ['<Limit GET POST>\nRequire all denied\n</Limit>'],
  ['<LimitExcept GET>\nDeny from all\n</LimitExcept>'],
  ['RedirectMatch 404 /sub/.*\\.css$'],
  [`${REWRITE} ^sub/ - [F,L]`],
  [`${REWRITE} \\.sqlite$ - [R=404]`],
  [`${REWRITE} ^sub/a\\.css$ - [L]\nRewriteRule !^README - [forbidden]`],
  ['RewriteEngine On\nRewriteCond %{QUERY_STRING} base64\nRewriteRule .* - [F]'],
  ['# Deny from all\nOptions -Indexes\n<IfModule !mod_rewrite.c>\nRequire all denied\n</IfModule>'],
]
const NAMES = ['a.txt', 'a.sqlite', 'README', 'sub/a.css', 'sub/a.sqlite']

t.test('each file is served or refused as Apache does it', needs('apache2'), async (t) => {
  const files = CASES.flatMap(([outer, inner], n) => [
    [`www/${n}/.htaccess`, `${outer}\n`],
    ...(inner ? [[`www/${n}/sub/.htaccess`, `${inner}\n`]] : []),
    ...NAMES.map((name) => [`www/${n}/${name}`, 'x']),
  ])
  const site = await serve(t, Object.fromEntries(files))
  const apache = await startApache(t, site)
  const seen = new Set()
  for (const [n, texts] of CASES.entries()) {
    const statuses = ({ status }) => Promise.all(NAMES.map((name) => status(`/${n}/${name}`)))
    const expected = await statuses(apache)
    for (const status of expected) seen.add(status)
    t.same(
      await statuses(site),
      expected.map((status) => (status === 403 ? 404 : status)),
      JSON.stringify(texts),
    )
  }
  t.same([[...seen].sort(), site.read('errors.log')], [[200, 403, 404], ''])
})
