// Files that are part of the program. A name that is not among them is declined, and the disk is asked.
import { createServer } from 'fastify-meerkat'

const PAGE = `<!doctype html><html lang="en"><meta name="viewport" content="width=device-width">
<title>Memory</title><link rel="stylesheet" href="style.css"><main><h1>From memory</h1></main>`

const FILES = new Map([
  ['/', ['text/html', PAGE]],
  ['/style.css', ['text/css', 'h1 { font: 2rem system-ui }']],
])

const server = await createServer({
  document_root: new URL('.', import.meta.url),
  listening_ports: `127.0.0.1:${process.env.PORT ?? 8080}`,
})
server.on('request', (_request, reply, { path }) => {
  const [type, content] = FILES.get(path) ?? []
  return content !== undefined && reply.type(type).send(content)
})
await server.start()
console.log(server.addresses[0].url)
