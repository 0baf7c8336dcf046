// Only the plugins you need, in a Fastify service that you already have.
import Fastify from 'fastify'
import acl from 'fastify-meerkat/acl'
import directoryListing from 'fastify-meerkat/directory-listing'
import staticFiles from 'fastify-meerkat/static'

const app = Fastify()
app.get('/api/health', async () => ({ ok: true }))

app.register(acl, { rules: '+127.0.0.1,+10.0.0.0/8' })
app.register(staticFiles, { prefix: '/files', root: new URL('public', import.meta.url) })
app.register(directoryListing, { prefix: '/files' })

console.log(`${await app.listen({ host: '127.0.0.1', port: process.env.PORT ?? 8080 })}/files/`)
