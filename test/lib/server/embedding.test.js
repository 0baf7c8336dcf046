import { once } from 'node:events'
import http from 'node:http'
import express from 'express'
import t from 'tap'
import { WebSocket } from 'ws'
import { createServer } from 'fastify-meerkat'
import { clientFor, sleep, until } from '../../support/client.js'
import { davAs, multistatus, WRITERS } from '../../support/dav.js'
import { entry } from '../../support/logins.js'
import { PRINT_ENVIRONMENT, variablesIn } from '../../support/scripts.js'
import { serve } from '../../support/servers.js'
import { link, tree } from '../../support/tree.js'

t.test('options can be set until the start', async (t) => {
  const site = await serve(t, { 'other/a': 'a' }, {}, (server, disk) => {
    t.throws(() => server.setOption('documnt_root', '.'), /nearest name is document_root/)
    t.throws(() => server.setOption('d', 'maybe'), /enable_directory_listing: "maybe"/)
    server
      .setOption('r', disk.at('other'))
      .setOption('trust_proxy', '127.0.0.1')
      .setOption('access_control_list', '+192.0.2.1')
    t.equal(server.getOption('document_root'), disk.at('other'))
  })
  t.same(
    [await site.status('/a'), await site.text('/a', { headers: { 'x-forwarded-for': '192.0.2.1' } })],
    [403, 'a'],
  )
  t.equal(site.server.getOption('listening_ports')[0].port, site.port)
  t.throws(() => site.server.setOption('d', 'no'), /before the start/)
  t.throws(() => site.server.addUriHandler('/late', () => {}), /before the server starts/)
  await t.rejects(
    (await createServer({ p: '127.0.0.1:0' })).setOption('p', '127.0.0.1:0s').start(),
    /needs ssl_certificate/,
  )
  await t.rejects((await createServer({ p: '127.0.0.1:0', workers: 2 })).start(), /only the meerkat command/)
})

t.test('auth: only true allows, and password files still apply', async (t) => {
  const answers = { yes: true, no: false, truthy: 'false', none: undefined }
  const site = await serve(t, { 'www/a': 'a', 'www/p/.htpasswd': entry('ada', 'pw') }, {}, (server) => {
    server.fastify.get('/route', async () => 'route')
    server.on(
      'auth',
      async ({ query }, reply) => (
        query.ask && reply.header('www-authenticate', 'Bearer'),
        answers[query.say]
      ),
    )
  })
  const statuses = [
    '/a?say=yes',
    '/a?say=no',
    '/a?say=truthy',
    '/route?say=none',
    '/a?ask=1',
    '/p/?say=yes',
  ].map((target) => site.status(target))
  t.same(await Promise.all(statuses), [200, 403, 403, 403, 401, 401])
})

t.test('auth also judges the file that a path leads to', async (t) => {
  const files = {
    'www/d/index.html': '',
    'www/e.cgi': PRINT_ENVIRONMENT,
    'www/link': link('d/index.html'),
    'www/open': '',
  }
  const site = await serve(t, files, {}, (server) => {
    server
      .on('auth', (_request, _reply, { path }) => !['/d/index.html', '/e.cgi'].includes(path))
      .on('request', () => 7)
  })
  t.same(
    await Promise.all(['/d/', '/e.cgi/x', '/link'].map((target) => site.status(target))),
    [403, 403, 403],
  )
  t.has(await site.ask('/open'), { status: 200, text: '' })
})

t.test('request, poll and close, with state for each connection', async (t) => {
  const closed = []
  let polls = 0
  const site = await serve(t, { 'www/a': 'file' }, {}, (server) => {
    server.on('request', (_request, reply, { path, state }) => {
      state.requests = (state.requests ?? 0) + 1
      state.left = Number(path.slice(1))
      return path === '/count'
        ? reply.send(String(state.requests))
        : path !== '/a' && (reply.code(201).header('x-a', 'b'), 'more')
    })
    const poll = (_request, reply, { path, state }) => {
      polls++
      if (path === '/bug') throw new Error('poll bug')
      reply.raw.write(path === '/flood' ? Buffer.alloc(8 << 20) : 'x')
      return --state.left === 0 ? 'done' : 'more'
    }
    server.on('poll', poll, { intervalMs: 5 }).on('close', (state) => closed.push(state.requests))
  })
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 })
  t.has(await site.ask('/3', { agent }), { status: 201, text: 'xxx', headers: { 'x-a': 'b' } })
  t.same([await site.text('/a', { agent }), await site.text('/count', { agent }), closed], ['file', '3', []])
  agent.destroy()
  await t.rejects(site.ask('/bug'), /aborted/)
  await site.logged(/poll bug/)

  polls = 0
  const unread = await site.open('/flood')
  await sleep(300)
  t.ok(polls < 5, `a client that does not read was polled for ${polls} times`)
  unread.destroy()
  await until(() => closed.length === 3)
  const endless = (await site.open('/endless')).toArray()
  await site.server.stop({ drainMs: 600_000 })
  await t.resolves(endless)
  t.same(closed, [3, 1, 1, 1])
})

t.test('WebSockets get a goodbye, also after the user has called ready', async (t) => {
  const site = await serve(t, {}, {}, (server) =>
    server.addWebSocketHandler('/ws', (socket) => socket.send('hi')).fastify.ready(),
  )
  const socket = new WebSocket(`ws://127.0.0.1:${site.port}/ws`)
  await once(socket, 'message')
  const [[code]] = await Promise.all([once(socket, 'close'), site.server.stop({ drainMs: 600_000 })])
  t.equal(code, 1001)
})

async function mounted(t, disk, options, wrap) {
  const server = await createServer({ document_root: disk.root, ...options })
  const outer = http.createServer(wrap(server.handler))
  t.teardown(() => (outer.close().closeAllConnections(), server.stop()))
  await once(outer.listen(0, '127.0.0.1'), 'listening')
  return clientFor(`http://127.0.0.1:${outer.address().port}`)
}

t.test('server.handler in http.createServer', async (t) => {
  const { text, ask } = await mounted(t, tree(t, { 'www/a': 'a' }), {}, (handler) => handler)
  t.equal(await text('/a'), 'a')
  t.match(await ask('/none', { headers: { accept: 'text/html' } }), { status: 404, text: /<h1>/ })
})

t.test('server.handler in Express calls next on a miss, with the body', async (t) => {
  const withRoutes = (handler) =>
    express()
      .use(handler)
      .use(express.text(), (request, response) => response.send(`next ${request.body}`))
  const { ask, text } = await mounted(t, tree(t, { 'www/a': 'a', 'www/.env': '' }), {}, withRoutes)
  for (const method of ['POST', 'PUT', 'DELETE']) {
    t.has(
      await ask('/api', {
        method,
        body: 'x',
        headers: { 'content-type': 'text/plain', 'content-length': 1 },
      }),
      { status: 200, text: 'next x' },
    )
  }
  t.same([await text('/a'), await text('/.env')], ['a', 'next undefined'])
})

t.test("under Express's mount path, links, scripts, logins and WebDAV know the prefix", async (t) => {
  const disk = tree(t, { writers: WRITERS, 'www/a': 'a', 'www/env.cgi': PRINT_ENVIRONMENT })
  const site = await mounted(t, disk, { dav_auth_file: disk.at('writers') }, (handler) =>
    express().use('/f', handler),
  )
  t.has(await site.ask('/f?q'), { status: 301, headers: { location: './f/?q' } })
  t.has(variablesIn(await site.text('/f/env.cgi/x')), {
    SCRIPT_NAME: '/f/env.cgi',
    REQUEST_URI: '/f/env.cgi/x',
  })
  const dav = davAs(site, 'ada')
  t.same(
    [
      (await dav('MOVE', '/f/a', { destination: '/b' })).status,
      (await dav('MOVE', '/f/a', { destination: '/f/b' })).status,
    ],
    [502, 201],
  )
  t.same(Object.keys(multistatus((await dav('PROPFIND', '/f/')).text)).sort(), ['/f/', '/f/b', '/f/env.cgi'])
})

t.test("a preset's 404 page and fallback leave Express its own routes", async (t) => {
  const disk = tree(t, { 'www/404.html': 'ours', 'www/index.html': 'app' })
  const withApi = (handler) =>
    express()
      .use(handler)
      .all('/api/a', (_request, response) => response.send('api'))
  for (const options of [{ preset: 'site' }, { preset: 'spa', fallback_except: '/api/' }]) {
    const { text } = await mounted(t, disk, options, withApi)
    t.same([await text('/api/a'), await text('/api/a', { method: 'POST' })], ['api', 'api'], options.preset)
  }
})
