import { createServer } from 'fastify-meerkat'

const server = await createServer({
  document_root: new URL('.', import.meta.url),
  listening_ports: `127.0.0.1:${process.env.PORT ?? 8080}`,
})
server.addUriHandler('/hello', (request) => `Hello, ${request.query.name ?? 'world'}!`)
await server.start()
console.log(`${server.addresses[0].url}/hello`)
