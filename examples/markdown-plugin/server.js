// Needs `npm install markdown-it`.
import Fastify from 'fastify'
import staticFiles from 'fastify-meerkat/static'
import markdown from './markdown.js'

const app = Fastify()
app.register(markdown, { title: 'Handbook' })
app.register(staticFiles, { root: new URL('pages', import.meta.url) })
console.log(await app.listen({ host: '127.0.0.1', port: process.env.PORT ?? 8080 }))
