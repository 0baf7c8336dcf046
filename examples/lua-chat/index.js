// node examples/lua-chat/index.js [port] [folder for the database]
import { mkdirSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import Fastify from 'fastify'
import hideFiles from 'fastify-meerkat/hide-files'
import lua from 'fastify-meerkat/lua'

const [port = 8080, databaseDir = fileURLToPath(new URL('data', import.meta.url))] = process.argv.slice(2)
mkdirSync(databaseDir, { recursive: true })

const app = Fastify({ logger: { level: 'error' } })
app.register(lua, { root: new URL('www', import.meta.url), databaseDir, maxBodySize: 16 * 1024 })
app.register(hideFiles, { patterns: ['parts$'] })
console.log(`The chat is at ${await app.listen({ host: '127.0.0.1', port: Number(port) })}/`)
