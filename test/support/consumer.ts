// Type-checked against the packed tarball, as a user's project would be.
import Fastify, { type FastifyRequest } from 'fastify'
import meerkat, { createServer, loadConfig } from 'fastify-meerkat'
import hideFiles from 'fastify-meerkat/hide-files'
import { addEngine, definePlugin, siteOf } from 'fastify-meerkat/site'
import staticFiles from 'fastify-meerkat/static'
import websocket, { WebSocketGroup } from 'fastify-meerkat/websocket'

const app = Fastify()
app.register(
  definePlugin<{ maxSize?: number }>('limit', ['maxSize'], (site, { maxSize = 1 }) =>
    site.report(maxSize.toFixed()),
  ),
  { maxSize: 2, prefix: '/files' },
)
app.register(
  definePlugin('bare', [], () => undefined),
  { prefix: '/files' },
)
app.register(staticFiles, { root: 'public', prefix: '/files', mimeTypes: { '.md': 'text/plain' } })
app.register(hideFiles, { patterns: ['glob:*.bak'] })
app.register(meerkat, { config: 'site.yaml', prefix: '/site' })
// @ts-expect-error: not a policy
app.register(staticFiles, { followSymlinks: 'some' })
siteOf(app).add('respond', 'size', ({ reply }, { file }) => reply.send(file.size))

app.register(
  definePlugin<{ prefix?: string; mark: string }>('mark', ['mark'], (site, { mark }) => {
    addEngine(site, {
      name: 'mark',
      patterns: '**.m$',
      run: () => ({ status: 200, headers: [], body: mark }),
    })
    site.add('map', 'mark', () => undefined, { after: 'index-file' })
  }),
  { mark: '!' },
)

const config = await loadConfig('site.yaml', { listening_port: '80r,443s' })
const server = await createServer({ ...config, listening_ports: [8080], enable_directory_listing: 'no' })
export const url: string = server.addresses[0].url
// @ts-expect-error: not an option
await createServer({ documnt_root: '.' })

server.addUriHandler('/hello', (request, reply) =>
  reply.setCookie('a', 'b').send(`${request.query.name} ${request.remoteUser}`),
)
server.addUriHandler('/sum', (request: FastifyRequest<{ Body: { a: number } }>) => request.body.a + 1, {
  method: 'POST',
})
server.addUriHandler('/upload', async (request) => (await request.file())?.filename)
server.addUriHandler('/report', (_request, reply) => reply.download('report.pdf'))
server.get('/users/:id/*', ({ params, query }) => [params.id.length, params['*'].length, query.tab])
// @ts-expect-error: not a parameter of this path
server.delete('/users/:id', ({ params }) => params.name)
server.post<{ Body: { name: string } }>('/users/:id', ({ body, params }) => body.name + params.id)
server.use('/api', (request, response, next) =>
  next(request.url === response.req.url ? undefined : new Error()),
)
server.setHttpErrorHandler((error, _request, reply) => error.statusCode === 404 && reply.send(error.message))
server.on('auth', (_request, _reply, { path }) => path !== '/private').on('close', (state) => state.user)
// @ts-expect-error: not an event
server.on('open', () => true)

const room = new WebSocketGroup()
app.register(websocket, {
  handlers: [{ uri: '/chat', handler: (socket) => socket.on('message', (data) => room.broadcast(data)) }],
})
