import Fastify from 'fastify'
import staticFiles from 'fastify-meerkat/static'
import cleanUrls from './clean-urls.js'

const app = Fastify()
app.register(cleanUrls)
app.register(staticFiles, { root: new URL('.', import.meta.url) })
console.log(`${await app.listen({ host: '127.0.0.1', port: process.env.PORT ?? 8080 })}/about`)
