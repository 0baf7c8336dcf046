import fs from 'node:fs'
import t from 'tap'
import { formatSize } from '../../../dist/lib/http/index.js'
import { serve } from '../../support/servers.js'
import { AWKWARD_NAMES, link } from '../../support/tree.js'

const names = ({ entries }) => entries.map(({ name }) => name)

t.test('folders first, then the classic orders', async (t) => {
  const site = await serve(t, { 'www/z/': '', 'www/B10': 'xx', 'www/b9': 'xxx', 'www/à': 'x' })
  for (const [name, time] of [
    ['b9', 1],
    ['à', 2],
    ['B10', 3],
  ])
    fs.utimesSync(site.at(`www/${name}`), time, time)
  const orders = {
    '': 'à b9 B10',
    nd: 'B10 b9 à',
    sa: 'à B10 b9',
    sd: 'b9 B10 à',
    da: 'b9 à B10',
    dd: 'B10 à b9',
    'download=1': 'à b9 B10',
  }
  for (const [query, order] of Object.entries(orders))
    t.equal(names(await site.json(`/?${query}`)).join(' '), `z ${order}`, query)
  t.same((await site.json('/')).entries[1], {
    name: 'à',
    type: 'file',
    href: '%C3%A0',
    size: 1,
    modified: '1970-01-01T00:00:02.000Z',
  })
})

t.test('names stay text, and every link works', async (t) => {
  const site = await serve(t, Object.fromEntries(AWKWARD_NAMES.map((name) => [`www/<i>/${name}`, name])))
  const page = await site.text('/%3Ci%3E/')
  t.notMatch(page, /<[bi]>/)
  const links = [...page.matchAll(/<tr><td><a href="([^"]+)"/g)].map(
    ([, href]) => new URL(href, `${site.url}/%3Ci%3E/`),
  )
  const bodies = await Promise.all(links.map(({ pathname }) => site.text(pathname)))
  t.same(bodies.sort(), AWKWARD_NAMES.toSorted())
})

t.test('entries that cannot be served are left out', async (t) => {
  const files = {
    'www/ok.txt': '',
    'www/gone': link('nowhere'),
    'www/out': link('..'),
    'www/.htpasswd.bak': '',
    'www/.git/': '',
  }
  const site = await serve(t, files)
  fs.writeFileSync(Buffer.concat([Buffer.from(`${site.root}/`), Buffer.from([0xff])]), '')
  t.same(names(await site.json('/')), ['ok.txt'])
})

t.test('the format follows Accept', async (t) => {
  const { ask } = await serve(t)
  const formats = {
    '*/*': 'text/html',
    'text/html,application/json;q=0.9': 'text/html',
    'application/json, text/plain, */*': 'application/json',
  }
  for (const [accept, type] of Object.entries(formats)) {
    t.match((await ask('/', { headers: { accept } })).headers, { 'content-type': type, vary: 'Accept' })
  }
  t.has(await ask('/', { method: 'HEAD' }), { status: 200, text: '' })
  t.match((await ask('/')).text, 'This folder is empty.')
})

t.test('sizes', async (t) => {
  t.same([0, 1023, 1024, 1048575, 5 * 2 ** 30].map(formatSize), [
    '0 B',
    '1023 B',
    '1.0 KiB',
    '1.0 MiB',
    '5.0 GiB',
  ])
})

t.test('other requests are answered while a huge folder is read', async (t) => {
  const site = await serve(t, { 'www/small.txt': 's', 'www/huge/': '' })
  const expected = Array.from({ length: 30_000 }, (_, n) => `f${n}`)
  for (const name of expected) fs.writeFileSync(site.at(`www/huge/${name}`), '')
  let hasHead = false
  const listing = site
    .open('/huge/', { headers: { accept: 'application/json' } })
    .finally(() => (hasHead = true))
  let answered = 0
  for (; !hasHead; answered++) await site.text('/small.txt')
  t.ok(answered > 3, `${answered} answers came before the listing began`)
  t.equal(names(JSON.parse(Buffer.concat(await (await listing).toArray()))).join(), expected.join())
})
