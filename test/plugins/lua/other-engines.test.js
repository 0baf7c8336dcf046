import t from 'tap'
import { needs } from '../../support/programs.js'
import { luaSite } from './site.js'

const site = await luaSite(
  t,
  {
    'show.lp': '<? local r = mg.request_info ?><?= r.request_method, r.query_string, r.content ?>',
    'echo.cgi': '#!/bin/sh\nprintf "Content-Type: text/plain\\n\\n$REQUEST_METHOD $QUERY_STRING "\ncat\n',
    'text.txt': 'text',
    'plain.shtml': '<!--#include file="text.txt" -->',
    'lua.shtml': '(<!--#include virtual="/show.lp?inner" -->)',
  },
  { threads: 1 },
)
const POST = { method: 'POST', body: 'body' }

t.test('CGI', needs('sh'), async (t) => {
  t.equal(await site.output('[<? mg.include("echo.cgi") ?>]', POST), '[GET  ]')
  t.equal(await site.output('<? mg.redirect("echo.cgi?q") ?>', POST), 'POST q body')
  t.match(await site.output('<?= io.open("echo.cgi") ?>'), 'it is a script')
})

t.test('SSI', async (t) => {
  t.equal(await site.output('[<? mg.include("plain.shtml") ?>]'), '[text]')
  t.equal(await site.text('/lua.shtml?outer', POST), '(GETinner)')
  t.equal(await site.output('<? mg.redirect("lua.shtml") ?>'), '(GETinner)')
})

t.test('Lua inside SSI inside Lua is refused instead of waiting for a thread', async (t) => {
  t.notMatch(await site.output('<? mg.include("lua.shtml") ?>'), 'GETinner')
  await site.logged(/show\.lp: a script inside a Lua page cannot include Lua/)
})
