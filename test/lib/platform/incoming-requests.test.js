import t from 'tap'
import { canInterceptRequests, requestHooksOf } from '../../../dist/lib/platform/index.js'
import Fastify from 'fastify'
import http from 'node:http'

t.test('this Node lets us stand between its parser and its server', async (t) => {
  t.ok(canInterceptRequests())
})

t.test('the probe notices a Node that does not', async (t) => {
  const { emit } = http.Server.prototype
  const oddities = [
    (socket) => delete socket.parser,
    (socket) => Object.defineProperty(socket.parser, 'onIncoming', { configurable: true, writable: false }),
  ]
  for (const makeOdd of oddities) {
    let parser
    const restore = t.capture(http.Server.prototype, 'emit', function (event, socket, ...rest) {
      const result = emit.call(this, event, socket, ...rest)
      if (event === 'connection') [parser] = [socket.parser, makeOdd(socket)]
      return result
    }).restore
    t.notOk(canInterceptRequests())
    restore()
    Object.defineProperty(parser, 'onIncoming', { writable: true })
  }
})

t.test('Fastify shows the hooks of a scope', async (t) => {
  const hooks = ['onRequest', 'onSend', 'onRoute', 'onClose'].map((name) => [name, () => {}])
  const app = Fastify()
  for (const hook of hooks) app.addHook(...hook)
  await app.after()
  t.same(new Set(requestHooksOf(app)), new Set(hooks.slice(0, 3).map(([, hook]) => hook)))
})
