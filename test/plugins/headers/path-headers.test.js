import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import headers from 'fastify-meerkat/headers'
import { sh } from '../../support/scripts.js'
import { host, serve } from '../../support/servers.js'

const FOR_GOOD = 'max-age=31536000, immutable'

t.test('they win over the other options, for 2xx and 304 only', async (t) => {
  const files = {
    'www/index.html': 'shell',
    'www/assets/a.js': 'abc',
    'www/assets/links': '{}',
    'www/assets/locked/.htpasswd': '',
    'www/assets/s.cgi': sh('printf "Status: $QUERY_STRING\\nX-Own: script\\n\\n"'),
  }
  const site = await serve(t, files, {
    fallback: '/index.html',
    static_file_max_age: 5,
    additional_header: 'X-Kind: all',
    path_headers: {
      '/assets/': { 'Cache-Control': FOR_GOOD, 'X-Kind': 'asset', 'X-Own': 'rule' },
      '/assets/links$': ['Content-Type: application/json', 'X-Kind: later'],
      '/index.html$': 'X-Kind: page',
    },
  })
  const seen = async (path, headers) => {
    const answer = await site.ask(path, { headers })
    return [answer.status, answer.headers['cache-control'], answer.headers['x-kind']]
  }
  const { etag } = (await site.ask('/assets/a.js')).headers
  t.same(await seen('/assets/a.js'), [200, FOR_GOOD, 'asset'])
  t.same(await seen('/assets/a.js', { 'if-none-match': etag }), [304, FOR_GOOD, 'asset'])
  t.same(await seen('/assets/a.js', { range: 'bytes=1-' }), [206, FOR_GOOD, 'asset'])
  t.same(await seen('/assets/a.js', { range: 'bytes=9-' }), [416, undefined, 'all'])
  t.same(await seen('/assets/none.js'), [404, undefined, 'all'])
  t.same(await seen('/assets/locked/'), [401, undefined, 'all'])
  t.same(await seen('/assets/s.cgi?201'), [201, FOR_GOOD, 'asset'])
  t.same(await seen('/assets/s.cgi?500'), [500, undefined, 'all'])
  t.same(await seen('/assets/none.js', { accept: 'text/html' }), [200, 'no-cache', 'page'])
  t.same(await seen('/'), [200, 'max-age=5', 'page'])
  t.has((await site.ask('/assets/links')).headers, { 'content-type': 'application/json', 'x-kind': 'later' })
  t.equal((await site.ask('/assets/s.cgi?200')).headers['x-own'], 'script')
})

t.test("a host's routes, below a prefix", async (t) => {
  const app = await host(t, (app) => {
    app.register(headers, { prefix: '/in', pathHeaders: '/a=X-A: 1, 2' })
    app.get('/*', async ({ query }, reply) => reply.code(Number(query.status ?? 200)).send(''))
  })
  const values = ['/in/a', '/a', '/in/b', '/in/a?status=302'].map(
    async (path) => (await app.ask(path)).headers['x-a'],
  )
  t.same(await Promise.all(values), ['1, 2', undefined, undefined, undefined])
})

t.test('faults', async (t) => {
  await t.rejects(loadConfig({ path_headers: { '*.js': 'X-A: 1' } }), /write \*\*/)
  await t.rejects(loadConfig({ path_headers: 'X-A: 1' }), /PATTERN=Name: value/)
  await t.rejects(loadConfig({ path_headers: { 'assets/': 'X-A: 1' } }), /a path starts with \//)
  await t.rejects(loadConfig({ path_headers: { '/': { 'X-A': 'a\r\nX-B: b' } } }), /is not a header/)
  await t.rejects(loadConfig({ path_headers: '/=Content-Length: 1' }), /only the server/)
})
