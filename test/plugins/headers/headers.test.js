import fastifyCors from '@fastify/cors'
import t from 'tap'
import { loadConfig } from 'fastify-meerkat'
import headers from 'fastify-meerkat/headers'
import { entry, loggedIn } from '../../support/logins.js'
import { host, serve } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

t.test('additional headers are on every response', async (t) => {
  const { ask } = await serve(
    t,
    { 'www/a': 'a', 'www/p/.htpasswd': '' },
    { additional_header: ['X-A: 1, 2', 'Link: <a>', 'link: <b>'] },
  )
  for (const target of ['/a', '/', '/none', '/p/', '/%zz']) {
    t.hasStrict((await ask(target)).headersDistinct, { 'x-a': ['1, 2'], link: ['<a>', '<b>'] }, target)
  }
})

t.test('the option repeats in a conf file, and bad lines are refused', async (t) => {
  const disk = tree(t, {
    'a.conf': 'additional_header A: 1\nadditional_header B: 2',
    'a.yaml': 'additional_header:\n - A: 1\n - B: 2',
  })
  for (const name of ['a.conf', 'a.yaml'])
    t.same((await loadConfig(disk.at(name))).additional_header, ['A: 1', 'B: 2'])
  for (const bad of ['A', 'A: b\r\nC: d', 'Content-Length: 1'])
    await t.rejects(loadConfig({ additional_header: bad }), { code: 'MEERKAT_CONFIG' })
  await t.rejects(loadConfig({ access_control_allow_origin: 'app.test' }), /"app.test" is neither/)
})

t.test('the maximum age is for static files alone, and private behind a login', async (t) => {
  const site = await serve(
    t,
    { 'www/a': 'a', 'www/p/a': '', 'www/p/.htpasswd': entry('ada', 'pw') },
    { static_file_max_age: 60 },
  )
  const control = async (answer) => (await answer).headers['cache-control']
  t.equal(await control(site.ask('/a')), 'max-age=60')
  t.equal(await control(site.ask('/a', { headers: { 'if-none-match': '*' } })), 'max-age=60')
  t.equal(await control(loggedIn(site, 'ada', 'pw')('/p/a')), 'private, max-age=60')
  t.same([await control(site.ask('/none')), await control(site.ask('/'))], [undefined, 'no-cache'])
  t.match(await control((await serve(t, { 'www/a': '' }, { static_file_max_age: 0 })).ask('/a')), 'no-store')
})

t.test('a preflight is answered before any login, and runs no script', async (t) => {
  const files = { 'www/.htpasswd': entry('ada', 'pw'), 'www/a.cgi': '#!/bin/sh\ntouch ran' }
  const site = await serve(t, files, { access_control_allow_origin: 'https://app.test/' })
  const from = (origin, method, more) => site.ask('/a.cgi', { method, headers: { origin, ...more } })
  const asking = { 'access-control-request-method': 'PUT', 'access-control-request-headers': 'authorization' }
  const allowed = {
    'access-control-allow-origin': 'https://app.test',
    'access-control-allow-credentials': 'true',
  }
  t.match(await from('https://app.test', 'OPTIONS', asking), {
    status: 204,
    headers: {
      ...allowed,
      'access-control-allow-methods': /PUT/,
      'access-control-allow-headers': 'authorization',
      vary: /Origin/,
    },
  })
  t.has(await from('https://app.test', 'PUT'), { status: 401, headers: allowed })
  t.has(await from('https://app.test', 'OPTIONS'), { status: 401 })
  t.equal(
    (await from('https://evil.test', 'OPTIONS', asking)).headers['access-control-allow-origin'],
    undefined,
  )
  t.notOk(site.has('www/ran'))
})

t.test("alone, beside the host's own @fastify/cors", async (t) => {
  const { ask } = await host(t, (app) => {
    app.register(async (api) => api.register(fastifyCors), { prefix: '/api' })
    app.register(headers, { headers: { 'X-A': 1 }, allowOrigins: '*' })
    app
      .get('/', async () => 'route')
      .get('/own', async (_request, reply) => reply.header('x-a', 'own').send())
  })
  t.has((await ask('/')).headers, { 'x-a': '1', 'access-control-allow-origin': '*' })
  t.equal((await ask('/own')).headers['x-a'], 'own')
})
