import fs from 'node:fs'
import t from 'tap'
import ssi from 'fastify-meerkat/ssi'
import { host, serve } from '../../support/servers.js'
import { tree } from '../../support/tree.js'
import { choice, page } from './pages.js'

t.test('alone in a host application, under a prefix', async (t) => {
  const disk = tree(t, {
    'www/d/a.shtml': page(
      '[set var="title" value="A & B"][include virtual="head.shtml"]|[echo var="seen" var="DOCUMENT_URI"]|[config timefmt="%Y"][flastmod virtual="$DOCUMENT_URI"]|[include virtual="$QUERY_STRING.txt"]',
    ),
    'www/d/head.shtml': page('[echo var="title"][set var="seen" value="$DOCUMENT_NAME "]'),
    'www/d/b.txt': 'B',
  })
  fs.utimesSync(disk.at('www/d/a.shtml'), 1e9, 1e9)
  const { text } = await host(t, (app) => app.register(ssi, { root: disk.root, prefix: '/p' }))
  t.equal(await text('/p/d/a.shtml?b'), 'A &amp; B|a.shtml /p/d/a.shtml|2001|B')
})

t.test('a date has the default format of Apache, and nothing outlives its request', async (t) => {
  const { text } = await serve(t, {
    'www/a.shtml': page('[echo var="a" var="DATE_GMT"][set var="a" value="1"][config timefmt="x"]'),
  })
  for (const round of ['first', 'second'])
    t.match(await text('/a.shtml'), /^\(none\)\w+day, \d\d-\w{3}-\d{4} \d\d:\d\d:\d\d GMT$/, round)
})

t.test('values keep the bytes of a page that is not UTF-8', async (t) => {
  // In Shift JIS, the second byte of 95 5C is a backslash.
  const text = page(
    `[set var="a" value="caf\xe9"][echo var="a" encoding="url" var="a"]${choice('$a = caf\xe9')}`,
  )
  const { ask } = await serve(t, {
    'www/a.shtml': Buffer.from(`${text}<!--#set var="b" value="\x95\\" --><!--#echo var="b" -->`, 'latin1'),
  })
  const { bytes, headers } = await ask('/a.shtml')
  t.same([bytes.toString('latin1'), headers['content-type']], ['caf\xe9caf%e9T\x95\\', 'text/html'])
})

t.test('a value has at most 64 KiB, and all of them 1 MiB', async (t) => {
  const grown = `[set var="a" value="x"]${'[set var="a" value="$a$a"]'.repeat(20)}`
  const copies = Array.from({ length: 20 }, (_, n) => `[set var="c${n}" value="$a"]`).join('')
  const site = await serve(t, {
    'www/a.shtml': page(`${grown}[echo var="a"]`),
    'www/b.shtml': page(grown + copies) + choice('$c13') + choice('$c14'),
    'www/c.shtml': page(`[echo encoding="${'base64,'.repeat(200)}none" var="REMOTE_ADDR"].`),
  })
  t.equal((await site.text('/a.shtml')).length, 65536)
  t.same([await site.text('/b.shtml'), await site.text('/c.shtml')], ['TF', '.'])
  await site.logged(/a value may have 65536 bytes[^]*together may have 1048576 bytes/)
})
