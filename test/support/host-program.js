// A user's service, for tests of the package as it is installed or bundled.
import Fastify from 'fastify'
import meerkat from 'fastify-meerkat'
import uriHandlers from 'fastify-meerkat/uri-handlers'
import webdav from 'fastify-meerkat/webdav'

const echo = async (request) => (request.isMultipart() ? (await request.file()).filename : request.body)

Fastify()
  .register(meerkat, { config: { document_root: 'www' } })
  .register(uriHandlers, { handlers: [{ uri: '/echo', handler: echo }] })
  .register(webdav, { prefix: '/up', root: 'www', allowAnonymousWrites: true })
  .register(async (api) => api.setNotFoundHandler(() => 'api'), { prefix: '/api' })
  .listen({ host: '127.0.0.1', port: 0 })
  .then(console.log)
