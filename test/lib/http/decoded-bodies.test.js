import { gzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import t from 'tap'
import cgi from 'fastify-meerkat/cgi'
import staticFiles from 'fastify-meerkat/static'
import uriHandlers from 'fastify-meerkat/uri-handlers'
import webdav from 'fastify-meerkat/webdav'
import { HEAD, sh } from '../../support/scripts.js'
import { host } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const headers = { 'content-encoding': 'gzip', 'content-type': 'application/json' }
const zipped = (text, method = 'POST') => ({ method, headers, body: gzipSync(text) })

t.test(
  "a body that the host's @fastify/compress decodes reaches scripts, handlers and uploads",
  async (t) => {
    const disk = tree(t, {
      'www/a.cgi': sh(`${HEAD}; printf "$CONTENT_LENGTH $HTTP_CONTENT_ENCODING "; cat`),
    })
    const handlers = [
      { uri: '/sum', handler: ({ body }) => body.a + 1 },
      { uri: '/a.cgi', handler: () => undefined },
    ]
    const { text, status } = await host(t, async (app) => {
      await app.register(compress)
      app.register(cgi, { root: disk.root, maxBodySize: 1000 }).register(uriHandlers, { handlers })
      app.register(webdav, { allowAnonymousWrites: true })
    })
    t.equal(await text('/a.cgi', zipped('{"a":1}')), '7  {"a":1}')
    t.equal(await text('/sum', zipped('{"a":1}')), '2')
    t.same([await status('/b', zipped('plain', 'PUT')), disk.read('www/b')], [201, 'plain'])
    t.equal(await status('/a.cgi', zipped(Buffer.alloc(64 << 20))), 413, 'the limit counts the decoded bytes')
    for (const path of ['/a.cgi', '/sum'])
      t.equal(await status(path, { ...zipped(''), body: 'no gzip' }), 400, path)
  },
)

t.test("beside static files, it reaches the host's wildcard whole", async (t) => {
  const { root } = tree(t)
  const { text } = await host(t, async (app) => {
    await app.register(compress)
    app.register(staticFiles, { root }).post('/*', async ({ body }) => body.a)
  })
  t.equal(await text('/any', zipped('{"a":"whole"}')), 'whole')
})
