import { createServer } from 'fastify-meerkat'
import lua from 'fastify-meerkat/lua'

const [config, options] = process.argv.slice(2).map((text) => JSON.parse(text))
const server = await createServer({ listening_ports: '127.0.0.1:0', ...config })
server.fastify.register(lua, options)
await server.start()
console.log(server.addresses[0].url)
