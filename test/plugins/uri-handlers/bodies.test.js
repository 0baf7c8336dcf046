import { randomBytes } from 'node:crypto'
import fs from 'node:fs'
import uriHandlers from 'fastify-meerkat/uri-handlers'
import t from 'tap'
import { until } from '../../support/client.js'
import { davAs, WRITERS } from '../../support/dav.js'
import { HEAD, sh } from '../../support/scripts.js'
import { host, serve } from '../../support/servers.js'

const post = (type, body, more) => ({ method: 'POST', body, headers: { 'content-type': type, ...more } })
const CHUNKED = { 'transfer-encoding': 'chunked' }

async function multipart(content) {
  const form = new FormData()
  form.set('note', 'é')
  form.set('file', new Blob([content]), 'a.bin')
  const encoded = new Response(form)
  return post(encoded.headers.get('content-type'), Buffer.from(await encoded.arrayBuffer()))
}

t.test('forms, JSON and text, within a limit', async (t) => {
  const { ask } = await serve(t, {}, {}, (server) =>
    server.addUriHandler('/', ({ body }) => ({ body }), { maxBodySize: 30 }),
  )
  t.has(await ask('/', post('application/x-www-form-urlencoded', 'a=1+2&b=%C3%A9')), {
    text: '{"body":{"a":"1 2","b":"é"}}',
  })
  t.has(await ask('/', post('application/json; charset=utf-8', '[1]', CHUNKED)), { text: '{"body":[1]}' })
  t.has(await ask('/', post('text/plain', 'hi')), { text: '{"body":"hi"}' })
  for (const body of ['{', '{"__proto__":{}}'])
    t.has(await ask('/', post('application/json', body)), { status: 400 })
  for (const framing of [{}, CHUNKED])
    t.has(await ask('/', post('text/plain', 'x'.repeat(31), framing)), { status: 413 })
})

t.test('uploads, within a limit, leave no file behind', async (t) => {
  let saved
  const handler = async (request) => {
    const { files, values } = await request.saveRequestFiles()
    saved = files[0].filepath
    return [values.note.value, fs.statSync(saved).size]
  }
  const { ask } = await serve(t, {}, {}, (server) =>
    server.addUriHandler('/', handler, { maxUploadSize: 3 << 20 }),
  )
  t.has(await ask('/', await multipart(randomBytes(2 << 20))), { text: `["é",${2 << 20}]` })
  await until(() => !fs.existsSync(saved))
  t.has(await ask('/', await multipart(randomBytes(4 << 20))), { status: 413 })
  t.has(await ask('/', post('text/plain', 'x')), { status: 406 })
})

t.test('a declined request has its whole body for a script or an upload', async (t) => {
  const files = { writers: WRITERS, 'www/cat.cgi': sh(`${HEAD}; cat`) }
  let seen = 0
  const look = async (request) => {
    if (request.isMultipart()) seen += (await (await request.file()).toBuffer()).length
  }
  const site = await serve(
    t,
    files,
    ({ at }) => ({ G: at('writers') }),
    (server) => server.addUriHandler('/', look).addUriHandler('/', look),
  )
  const big = randomBytes(3 << 20)
  const requests = [
    post('application/json', Buffer.from('[1]')),
    post('application/json', Buffer.from('{ broken')),
    post('text/plain', big),
    post('text/plain', big, CHUNKED),
    await multipart(big),
  ]
  for (const request of requests) {
    t.ok((await site.ask('/cat.cgi', request)).bytes.equals(request.body))
    await davAs(site, 'ada')('PUT', '/up', request.headers, request.body)
    t.ok(fs.readFileSync(site.at('www/up')).equals(request.body))
  }
  t.ok(seen >= 4 * big.length)
})

t.test("a declined request has its whole body for the host's catch-all too", async (t) => {
  const { ask } = await host(t, (app) => {
    app.register(uriHandlers, { handlers: [{ uri: '/', handler() {}, maxBodySize: 10 }] })
    app.post('/*', { constraints: { host: 'a.test' } }, async ({ body }) => ({ length: body.length }))
  })
  for (const [length, framing] of [
    [3, {}],
    [3, CHUNKED],
    [500_000, {}],
    [500_000, CHUNKED],
  ]) {
    t.has(await ask('/x', post('text/plain', 'x'.repeat(length), { ...framing, host: 'a.test' })), {
      text: `{"length":${length}}`,
    })
  }
})
