import t from 'tap'
import { share } from '../../support/dav.js'
import { HEAD, sh } from '../../support/scripts.js'
import { serve } from '../../support/servers.js'

const REQUESTS = [
  ['/users/7', {}, true],
  ['/users/john.doe', { accept: '*/*' }, true],
  ['/old.html', {}, true],
  ['/report.pdf', { accept: 'text/html,*/*;q=0.8' }, true],
  ['/report.pdf', { 'sec-fetch-dest': 'iframe' }, true],
  ['/users/7', { 'sec-fetch-dest': 'empty', accept: 'text/html' }, true],
  ['/assets/old.js', { accept: '*/*' }, false],
  ['/users/7', { 'sec-fetch-dest': 'script', accept: '*/*' }, false],
  ['/users/7', { accept: 'application/json, text/plain, */*' }, false],
  ['/users/7', { accept: 'image/webp,*/*' }, false],
]

t.test('a fallback page answers what can be a page, and is not cached like an asset', async (t) => {
  const site = await serve(
    t,
    { 'www/index.html': 'shell', 'www/a.js': '' },
    { fallback: '/index.html', static_file_max_age: 999 },
  )
  for (const [path, headers, isPage] of REQUESTS)
    t.match(
      await site.ask(path, { headers }),
      { status: isPage ? 200 : 404, headers: { vary: 'Accept, Sec-Fetch-Dest' } },
      `${path} ${JSON.stringify(headers)}`,
    )
  t.same(
    await Promise.all(['HEAD', 'POST', 'PATCH'].map((method) => site.status('/users/7', { method }))),
    [200, 404, 404],
  )
  const cacheControl = async (path) => (await site.ask(path)).headers['cache-control']
  t.same([await cacheControl('/users/7'), await cacheControl('/a.js')], ['no-cache', 'max-age=999'])
})

t.test('a fallback script gets everything', async (t) => {
  const site = await serve(t, { 'www/app.cgi': sh(HEAD) }, { fallback: '/app.cgi' })
  for (const [path, headers] of REQUESTS) t.equal(await site.status(path, { headers, method: 'POST' }), 200)
})

t.test('a lone twin goes before the fallback only where twins are sent', async (t) => {
  const files = { 'www/index.html': 'shell', 'www/page.gz': 'twin' }
  const gzip = { headers: { 'accept-encoding': 'gzip' } }
  t.equal(await (await serve(t, files, { fallback: '/index.html' })).text('/page', gzip), 'twin')
  t.equal(await (await share(t, files, { fallback: '/index.html' })).text('/page', gzip), 'shell')
})

t.test('exceptions', async (t) => {
  const options = { fallback: '/index.html', fallback_except: ['/api/', 'glob:*.map'] }
  const site = await serve(t, { 'www/index.html': 'shell', 'www/api/a': 'a' }, options)
  const paths = ['/api/x', '/x/../%61pi/x', '/a/b.map', '/api/a', '/apiary']
  t.same(
    await Promise.all(paths.map((path) => site.status(path, { headers: { accept: 'text/html' } }))),
    [404, 404, 404, 200, 200],
  )
  await t.rejects(serve(t, {}, { fallback_except: '/api,/b' }), /join them with \|/)
})
