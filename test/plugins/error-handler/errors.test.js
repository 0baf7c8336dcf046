import t from 'tap'
import acl from 'fastify-meerkat/acl'
import errorHandler from 'fastify-meerkat/error-handler'
import staticFiles from 'fastify-meerkat/static'
import { entry } from '../../support/logins.js'
import { host, serve } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

t.test('the hook, then redirects, then pages, then the default', async (t) => {
  const files = {
    'www/d/': '',
    'www/p/.htpasswd': entry('ada', 'pw'),
    'www/a': 'a',
    'errors/error405.html': '405',
    'errors/error4xx.htm': '4xx',
  }
  const seen = []
  const options = ({ at }) => ({ d: false, url_rewrites: '404=/oops', error_pages: at('errors') })
  const site = await serve(t, files, options, (server) => {
    server.setHttpErrorHandler(() => 'replaced')
    server.setHttpErrorHandler(async (error, { query }) => {
      seen.push(error.statusCode)
      if (query?.throw) throw new Error('hook bug')
      return query?.hook && `hook ${error.code}`
    })
    server.fastify.get('/bug', () => Promise.reject(new Error('route bug')))
  })
  t.has(await site.ask('/none?hook=1'), { status: 404, text: 'hook MEERKAT_NOT_FOUND' })
  t.match(await site.ask('/p/?hook=1'), {
    status: 401,
    text: 'hook',
    headers: { 'www-authenticate': /^Digest/ },
  })
  t.match(await site.ask('/none'), { status: 302, headers: { location: /^\/oops/ } })
  t.has(await site.ask('/a', { method: 'PATCH' }), {
    status: 405,
    text: '405',
    headers: { allow: 'GET, HEAD, POST, OPTIONS' },
  })
  t.match(await site.ask('/p/'), { status: 401, text: '4xx', headers: { 'www-authenticate': /^Digest/ } })
  t.has(await site.ask('/%zz'), { status: 400, text: '4xx' })
  t.match(await site.ask('/bug', { headers: { accept: 'text/html' } }), {
    status: 500,
    text: /<h1><span>500/,
  })
  t.match(await site.ask('/d/?throw=1'), { status: 500 })
  t.has(await site.ask('/?hook=1', { method: 'PROPFIND', headers: { depth: 'infinity' } }), {
    text: 'hook MEERKAT_FORBIDDEN',
  })
  t.same(seen, [404, 401, 404, 405, 401, 400, 500, 403, 403])
  await site.logged(/route bug.*\n.*hook bug/)
})

t.test("as a guest it answers our errors, and leaves the host's alone", async (t) => {
  const { root } = tree(t)
  const { ask, json } = await host(t, (app) => {
    app
      .register(errorHandler)
      .register(staticFiles, { root, prefix: '/f' })
      .register(acl, { rules: '+127.0.0.1' })
    app.setErrorHandler((_error, _request, reply) => reply.send('host'))
    app.get('/bug', () => Promise.reject(new Error('bug')))
  })
  t.match(await ask('/f/none', { headers: { accept: 'text/html' } }), { status: 404, text: /<h1>/ })
  t.has(await json('/bug', { localAddress: '127.0.0.2' }), { statusCode: 403, code: 'MEERKAT_FORBIDDEN' })
  t.match([await ask('/bug'), await ask('/other')], [{ text: 'host' }, { text: /Route GET/ }])
})
