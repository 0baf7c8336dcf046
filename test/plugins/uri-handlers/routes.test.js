import { once } from 'node:events'
import t from 'tap'
import { WebSocket } from 'ws'
import { compileRoute } from '../../../dist/lib/patterns/index.js'
import { holds, madeOf } from '../../support/property.js'
import { serve } from '../../support/servers.js'

t.test('methods, parameters and which route is asked first', async (t) => {
  const site = await serve(t, { 'www/users/a.txt': 'file' }, {}, (server) => {
    const named =
      (name) =>
      ({ params }) =>
        [name, ...Object.entries(params).flat()].join(' ')
    server.all('/users/*', ({ params }) => params['*'].includes('/') && `rest ${params['*']}`)
    server.get('/users/:id', (request) => !request.params.id.includes('.') && named('one')(request))
    server.get('/users/:id/posts/:post', named('post')).get('/users/me', named('me')).get('/', named('home'))
    for (const method of ['post', 'put', 'patch', 'delete']) server[method]('/users/:id', named(method))
  })
  const cases = {
    '/': 'home',
    '/users/me': 'me',
    '/users/7/': 'one id 7',
    '/users/a%20%C3%A9%2541': 'one id a é%41',
    '/users/7/posts/8': 'post id 7 post 8',
    '/users/me/x': 'rest me/x',
    '/users/a.txt': 'file',
  }
  for (const [path, text] of Object.entries(cases)) t.equal(await site.text(path), text, path)
  for (const method of ['post', 'put', 'patch', 'delete'])
    t.equal(await site.text('/users/7', { method }), `${method} id 7`)
  t.same([await site.status('/users/7', { method: 'HEAD' }), await site.status('/other')], [200, 404])
})

t.test('a route is a URI handler: guards, middleware, bodies, cookies and the error hook', async (t) => {
  const site = await serve(t, {}, { auth: 'ada:pw' }, (server) => {
    server.post(
      '/a/:id',
      ({ body, cookies, remoteUser, raw }) => [body.name, cookies.c, remoteUser, raw.mark],
      { maxBodySize: 9 },
    )
    server.use((request, _response, next) => next(void (request.mark = 'middleware')))
    server.setHttpErrorHandler((error) => `hook ${error.statusCode}`)
  })
  const headers = { cookie: 'c=1', 'content-type': 'application/x-www-form-urlencoded' }
  const post = (body, auth) => site.text('/a/1', { method: 'POST', headers, body, auth })
  t.equal(await post('name=Ada', 'ada:pw'), '["Ada","1","ada","middleware"]')
  t.same([await post('name=Ada'), await post('name=Augusta', 'ada:pw')], ['hook 401', 'hook 413'])
})

t.test("a config's handlers take such paths, also for WebSockets", async (t) => {
  const code =
    'export default ({ params }) => params; export const websocket = (socket, { params }) => socket.send(params.id)'
  const site = await serve(t, { 'h.mjs': code }, ({ at }) => ({ handlers: `/rooms/:id=${at('h.mjs')}` }))
  t.same([await site.json('/rooms/7'), await site.status('/rooms/7/x')], [{ id: '7' }, 404])
  const socket = new WebSocket(`${site.url}/rooms/8`)
  t.equal(String((await once(socket, 'message'))[0]), '8')
  socket.terminate()
})

t.test('what a route cannot be', async (t) => {
  const adding = (...args) => serve(t, {}, {}, (server) => server.get(...args))
  for (const path of ['users', '/:id?', '/:name.json', '/:a/:a', '/*/a', '/a//b'])
    await t.rejects(
      adding(path, () => ''),
      /is not a path such as/,
    )
  await t.rejects(
    adding(
      '/',
      () => '',
      () => '',
    ),
    /add middleware with use/,
  )
})

t.test('a route gives back what was put into it', async (t) => {
  const route = compileRoute('/a/:b/c/*')
  const name = madeOf(['a', ':', '*', '%', 'e\u0301', '\n', '__proto__']).filter(Boolean)
  await holds(t, 'for any names', [name, name], (b, rest) => {
    const params = route.match(`/a/${b}/c/${rest}/${b}`)
    return params.b === b && params['*'] === `${rest}/${b}` && !route.match(`/a/${b}/c${rest}`)
  })
})
