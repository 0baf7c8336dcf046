// What the page holds for each kind of site and reader.
import t from 'tap'
import { share } from '../../support/dav.js'
import { family } from '../../support/family.js'
import { serve } from '../../support/servers.js'

const FILES = { 'www/a.txt': 'a', 'www/b/': '' }
const MARKS = {
  zip: 'id="zip"',
  upload: 'id="upload"',
  space: 'id="space"',
  login: '>Log in<',
  box: 'id="drop-box"',
}
const offers = ({ text }) =>
  Object.keys(MARKS)
    .filter((name) => text.includes(MARKS[name]))
    .join(' ')

t.test('a page carries only the code that its site needs, and the rows are the same', async (t) => {
  const pages = []
  for (const options of [{}, { preset: 'share' }, { preset: 'share', upload: true }])
    pages.push(await (await serve(t, FILES, options)).ask('/'))
  const each = (read) => pages.map(read)
  t.same(each(offers), ['', 'zip', 'zip upload space'])
  t.same(
    each(({ text }) => ['showModal', 'MKCOL'].filter((word) => text.includes(word)).length),
    [0, 1, 2],
  )
  t.same(
    each(({ headers }) => headers['content-security-policy'].match(/[\w-]+(?= 'self')/g)),
    [null, ['img-src', 'form-action'], ['img-src', 'form-action', 'connect-src', 'frame-ancestors']],
  )
  const rows = each(({ text }) => /<tbody class="entries.*<\/tbody>/s.exec(text)[0].replace(/<time.*/g, ''))
  t.equal(new Set(rows).size, 1)
})

t.test('the rights decide what is offered', async (t) => {
  const { guest, ada, bo } = await family(t)
  t.equal(offers(await guest('GET', '/')), 'zip login')
  t.equal(offers(await guest('GET', '/inbox/')), 'upload space login box')
  t.equal(offers(await ada('GET', '/')), 'zip')
  t.equal(offers(await ada('GET', '/inbox/')), 'zip upload space')
  t.equal(offers(await bo('GET', '/')), 'zip upload space')
})

t.test('a client that is not known yet gets the tools, but not the free space', async (t) => {
  t.equal(offers(await (await share(t)).ask('/')), 'upload')
})

t.test("a user's name stays text", async (t) => {
  const site = await serve(t, {}, { auth: '<i>:pw', auth_schemes: 'basic' })
  t.match(await site.text('/', { auth: '<i>:pw' }), '<bdi>&#60;i&#62;</bdi>')
})
