// A form, a cookie and an upload.
import { createHash } from 'node:crypto'
import { createServer } from 'fastify-meerkat'

const PAGE = `<!doctype html><html lang="en"><meta name="viewport" content="width=device-width">
<title>Forms</title><main><h1>Forms</h1>
<form method="post" action="name">
  <p><label>Your name <input name="name"></label> <p><button>Remember me</button>
</form>
<form method="post" action="upload" enctype="multipart/form-data">
  <p><label>A file <input type="file" name="file"></label> <p><button>Hash it</button>
</form></main>`

const server = await createServer({
  document_root: new URL('.', import.meta.url),
  listening_ports: `127.0.0.1:${process.env.PORT ?? 8080}`,
})

server.addUriHandler('/$', (_request, reply) => reply.type('text/html').send(PAGE))
server.addUriHandler('/name', (request) => `Hello, ${request.cookies.name ?? 'stranger'}!`, { method: 'GET' })
server.addUriHandler(
  '/name',
  (request, reply) =>
    reply.setCookie('name', String(request.body?.name), { httpOnly: true }).redirect('name', 303),
  { method: 'POST' },
)
server.addUriHandler(
  '/upload',
  async (request, reply) => {
    const upload = await request.file()
    if (!upload) return reply.code(400).send('Choose a file.')
    const hash = createHash('sha256')
    for await (const chunk of upload.file) hash.update(chunk)
    return { name: upload.filename, sha256: hash.digest('hex') }
  },
  { method: 'POST', maxUploadSize: 10 * 1024 * 1024 },
)

await server.start()
console.log(server.addresses[0].url)
