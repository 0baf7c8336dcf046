// The same requests go to a host with @fastify/static and to one with our plugin.
import { METHODS } from 'node:http'
import fastifyStatic from '@fastify/static'
import t from 'tap'
import staticFiles from 'fastify-meerkat/static'
import { host } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const FILES = {
  'www/a.txt': 'file',
  'www/bare/b.txt': 'file',
  'www/docs/index.html': 'file',
  'www/.env': 'file',
}
const PATHS = ['/', '/a.txt', '/none', '/bare', '/bare/', '/docs', '/docs/', '/.env', '/api/7', '/api/none/x']
const WITH_BODY = ['POST', 'PUT', 'PATCH']
const echo = (name) => async (request, reply) =>
  reply.header('x-by', name).send(`${name} ${JSON.stringify(request.body)}`)

const HOSTS = {
  bare() {},
  routes(app) {
    app.all('/api/:id', echo('api')).all('/', echo('home'))
  },
  wildcards(app) {
    app.route({ method: ['POST', 'PUT', 'DELETE', 'OPTIONS'], url: '/*', handler: echo('wildcard') })
  },
  '404 handlers'(app) {
    app.setNotFoundHandler(echo('top'))
    app.register(async (api) => api.setNotFoundHandler(echo('api')), { prefix: '/api' })
  },
}

/** Each deliberate difference, and the requests that show it. */
const DIFFERENCES = {
  'POST reads a file that no route of the host takes, as in Mongoose': ({ method, ours }) =>
    method === 'POST' && (ours.text === 'file' || ours.status === 308),
  'a folder with an index file redirects to its name with a slash': ({ path, ours }) =>
    path === '/docs' && ours.status === 301,
  'sensitive files are hidden': ({ path, theirs }) =>
    path === '/.env' && theirs.status === 200 && theirs.by === undefined,
  'a miss goes to the 404 handler of the longest prefix, also for GET': ({ method, ours, theirs }) =>
    ['GET', 'HEAD'].includes(method) && ours.by === 'api' && theirs.by === 'top',
}

const shown = new Set()

for (const [name, prepare] of Object.entries(HOSTS)) {
  for (const scope of ['the top scope', 'a child scope']) {
    t.test(`a host with ${name}, and files in ${scope}`, async (t) => {
      const { root } = tree(t, FILES)
      const start = (plugin) =>
        host(t, (app) => {
          prepare(app)
          if (scope === 'the top scope') app.register(plugin, { root })
          else app.register(async (child) => child.register(plugin, { root }))
        })
      const hosts = [await start(staticFiles), await start(fastifyStatic)]
      const unexplained = []
      for (const method of METHODS.filter((each) => each !== 'CONNECT')) {
        const body = WITH_BODY.includes(method)
          ? { body: '{"a":1}', headers: { 'content-type': 'application/json' } }
          : {}
        for (const path of PATHS) {
          const answers = await Promise.all(hosts.map(({ ask }) => ask(path, { method, ...body })))
          const [ours, theirs] = answers.map(({ status, text, headers }) => ({
            status,
            text,
            by: headers['x-by'],
          }))
          if (JSON.stringify(ours) === JSON.stringify(theirs)) continue
          const reason = Object.keys(DIFFERENCES).find((each) =>
            DIFFERENCES[each]({ method, path, ours, theirs }),
          )
          if (reason) shown.add(reason)
          else unexplained.push({ method, path, ours, theirs })
        }
      }
      t.same(unexplained, [])
    })
  }
}

t.test('each listed difference is real', async (t) =>
  t.same([...shown].sort(), Object.keys(DIFFERENCES).sort()),
)

t.test("the host's own GET /* gets what no file answers, which @fastify/static does not allow", async (t) => {
  const { root } = tree(t, FILES)
  const { text } = await host(t, (app) => app.register(staticFiles, { root }).get('/*', async () => 'host'))
  t.same(await Promise.all(['/', '/bare', '/bare/', '/docs/'].map((path) => text(path))), [
    'host',
    'host',
    'host',
    'file',
  ])
})
