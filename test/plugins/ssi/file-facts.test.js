import fs from 'node:fs'
import t from 'tap'
import { entry, loggedIn } from '../../support/logins.js'
import { serve } from '../../support/servers.js'
import { link } from '../../support/tree.js'
import { page } from './pages.js'

t.test('fsize and flastmod tell only of a file that this client could include', async (t) => {
  const refused = ['../outside', 'out', '.env', 'a.php', 'a.cgi', 'p/.htpasswd', 'p', 'absent']
  const facts = (name) =>
    `[fsize file="${name}" virtual="/${name}"][flastmod file="${name}" virtual="/${name}"]`
  const files = ['outside', 'www/.env', 'www/a.php', 'www/a.cgi', 'www/_part', 'www/p/a']
  const site = await serve(
    t,
    {
      ...Object.fromEntries(files.map((name) => [name, 'four'])),
      'www/out': link('../outside'),
      'www/alias': link('p/a'),
      'www/p/.htpasswd': entry('ada', 'pw'),
      'www/p/a.shtml': page('[include virtual="/a.shtml"]'),
      'www/a.shtml': page(
        `[config sizefmt="bytes" timefmt="/%Y" errmsg="-"]${['_part', 'p/a', 'alias', ...refused].map(facts).join(' ')}`,
      ),
    },
    { hide_files_patterns: '_*' },
  )
  for (const name of files) fs.utimesSync(site.at(name), 1e9, 1e9)
  const [told, untold] = ['44/2001/2001', '----']
  const rest = refused.map(() => untold)
  t.same((await site.text('/a.shtml')).split(' '), [told, untold, untold, ...rest])
  t.same((await loggedIn(site, 'ada', 'pw')('/p/a.shtml')).text.split(' '), [told, told, told, ...rest])
})
