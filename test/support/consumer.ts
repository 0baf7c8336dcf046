// Type-checked against the packed tarball, as a user's project would be.
import Fastify from 'fastify'
import meerkat, { createServer, loadConfig } from 'fastify-meerkat'
import hideFiles from 'fastify-meerkat/hide-files'
import { siteOf } from 'fastify-meerkat/site'
import staticFiles from 'fastify-meerkat/static'

const app = Fastify()
app.register(staticFiles, { root: 'public', prefix: '/files', mimeTypes: { '.md': 'text/plain' } })
app.register(hideFiles, { patterns: ['glob:*.bak'] })
app.register(meerkat, { config: 'site.yaml', prefix: '/site' })
// @ts-expect-error: not a policy
app.register(staticFiles, { followSymlinks: 'some' })
siteOf(app).add('respond', 'size', ({ reply }, { file }) => reply.send(file.size))

const config = await loadConfig('site.yaml', { listening_port: '80r,443s' })
const server = await createServer({ ...config, listening_ports: [8080], enable_directory_listing: 'no' })
export const url: string = server.addresses[0].url
// @ts-expect-error: not an option
await createServer({ documnt_root: '.' })
