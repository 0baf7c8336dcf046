// Digest auth on one route. Log in as demo, password demo.
// The file comes from: meerkat -A passwords example demo demo
import { fileURLToPath } from 'node:url'
import Fastify from 'fastify'
import { requireDigest } from 'fastify-meerkat/digest-auth'

const login = requireDigest({ file: fileURLToPath(new URL('passwords', import.meta.url)), realm: 'example' })

const app = Fastify()
app.get('/', async () => 'This page is open. /private is not.')
app.get('/private', { onRequest: login }, async (request) => `Welcome, ${request.remoteUser}.`)

console.log(await app.listen({ host: '127.0.0.1', port: process.env.PORT ?? 8080 }))
