import t from 'tap'
import { LOCKED, luaSite } from './site.js'

const site = await luaSite(
  t,
  {
    'show.lp':
      '<? local r = mg.request_info ?><?= r.request_method, r.uri, "?", r.query_string, r.content ?>',
    'a%b/go.lp': '<? mg.redirect("x%20y.txt") ?>',
    'a%b/x y.txt': 'beside',
    'folder/index.lp': 'index',
    'loop.lp': '<? mg.redirect("loop.lp") ?>',
    'keep.lp': '<? mg.redirect("show.lp") ?>',
    'plain.txt': 'plain',
    'hidden.txt': 'SECRET',
    'private/.htpasswd': LOCKED,
    'private/a.lp': 'SECRET',
    '.env': 'SECRET',
  },
  { threads: 1 },
  { hide_files_patterns: 'hidden.txt' },
)
const to = (uri, request) => site.run(`before<? pcall(mg.redirect, "${uri}") ?>after`, request)

t.test('the other URL answers in place of the page', async (t) => {
  t.match(await to('/plain.txt'), {
    status: 200,
    text: /^plain$/,
    headers: { 'content-type': /^text\/plain/ },
  })
  t.equal((await to('show.lp?a=1', { method: 'PUT', body: '!' })).text, 'PUT/show.lp?a=1!')
  t.equal(await site.text('/keep.lp?kept'), 'GET/show.lp?kept')
  t.equal(await site.text('/a%25b/go.lp'), 'beside')
  t.equal((await to('folder')).text, 'index')
  t.equal((await to('none.txt')).status, 404)
})

t.test('its guards apply', async (t) => {
  t.match(await to('private/a.lp'), { status: 401, headers: { 'www-authenticate': /^Digest/ } })
  for (const uri of ['hidden.txt', '.env', '%2eenv']) t.equal((await to(uri)).status, 404, uri)
  t.equal((await to('plain.txt', { method: 'DELETE' })).status, 405)
})

t.test('a redirect that cannot work names its cause', async (t) => {
  t.equal(await site.status('/loop.lp'), 500)
  await site.logged(/loop\.lp:1: cannot redirect to "loop\.lp": the request was redirected 10 times/)
  const causes = {
    '../x': /climbs above/,
    'http://localhost/': /write a Location header/,
    '?a\\n': /control character/,
  }
  for (const [uri, cause] of Object.entries(causes)) {
    t.equal((await to(uri)).status, 500)
    await site.logged(cause)
  }
})
