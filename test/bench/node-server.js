// The Node servers that Meerkat is compared with: node-server.js KIND ROOT PORT
import http from 'node:http'
import { keepTicksFast } from '../../dist/lib/platform/fast-ticks.js'

// Meerkat has this, and without it a contender would be slower in some runs by chance.
keepTicksFast()

const [kind, root, port] = process.argv.slice(2)

async function fastifyWith(build) {
  const app = (await import('fastify')).default()
  await build(app)
  await app.listen({ host: '127.0.0.1', port: Number(port) })
}

async function ownServer(prepare) {
  const server = await (await import('fastify-meerkat')).createServer({ r: root, p: `127.0.0.1:${port}` })
  prepare(server.get('/route', () => ({ ok: true })).fastify)
  await server.start()
}

const KINDS = {
  own: () => ownServer(() => {}),

  /** Such a hook turns the shortcut off, and costs a request nothing. */
  'without-shortcut': () => ownServer((fastify) => fastify.addHook('onRoute', () => {})),

  'fastify-static': () => fastifyWith((app) => app.register(import('@fastify/static'), { root })),

  fastify: () => fastifyWith((app) => app.get('/route', async () => ({ ok: true }))),

  /** The same route, beside every plugin of ours that is no guard. */
  host: () =>
    fastifyWith((app) => {
      app.get('/route', async () => ({ ok: true }))
      for (const name of ['static', 'directory-listing', 'cgi', 'ssi', 'webdav'])
        app.register(import(`fastify-meerkat/${name}`), { root })
      app.register(import('fastify-meerkat/hide-files'), { patterns: '**.bak$' })
    }),

  sirv: async () =>
    http.createServer((await import('sirv')).default(root, { etag: true })).listen(Number(port), '127.0.0.1'),
}

await KINDS[kind]()
