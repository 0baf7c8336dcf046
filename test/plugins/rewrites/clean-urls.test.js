import t from 'tap'
import { share } from '../../support/dav.js'
import { entry, loggedIn } from '../../support/logins.js'
import { serve } from '../../support/servers.js'
import { link } from '../../support/tree.js'

const pages = (...names) => Object.fromEntries(names.map((name) => [`www/${name}`, name]))

t.test('which file answers', async (t) => {
  const files = pages(
    'about.html',
    'v1.2.html',
    'a',
    'a.html',
    'blog.html',
    'blog/post.html',
    'd.html',
    'd/index.html',
  )
  const site = await serve(t, files, { clean_urls: true })
  const cases = {
    '/about?x': 'about.html',
    '/about.html': 'about.html',
    '/v1.2': 'v1.2.html',
    '/a': 'a',
    '/blog': 'blog.html',
    '/blog/post': 'blog/post.html',
  }
  for (const [path, name] of Object.entries(cases)) t.equal(await site.text(path), name)
  t.same([await site.status('/d'), await site.status('/about/')], [301, 404])
  t.match((await site.ask('/about')).headers['content-type'], 'text/html')
})

t.test('the guards judge the page', async (t) => {
  const files = {
    ...pages('draft.html', 'admin.html'),
    pw: entry('ada', 'pw'),
    'out.html': '',
    'www/out.html': link('../out.html'),
  }
  const site = await serve(t, files, ({ at }) => ({
    clean_urls: true,
    x: 'draft.html',
    protect_uri: { '/admin.html': at('pw') },
  }))
  t.same(await Promise.all(['/draft', '/out', '/admin'].map((path) => site.status(path))), [404, 404, 401])
})

t.test('a write means the name itself', async (t) => {
  const site = await share(t, pages('a.html'), { clean_urls: true })
  const write = loggedIn(site, 'ada', 'pw')
  t.equal((await write('/a', { method: 'DELETE' })).status, 404)
  t.equal((await write('/a', { method: 'PUT', body: 'new' })).status, 201)
  t.same([site.read('www/a'), site.read('www/a.html')], ['new', 'a.html'])
})
