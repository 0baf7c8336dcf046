import fs from 'node:fs'
import fastifyMultipart from '@fastify/multipart'
import t from 'tap'
import uriHandlers from 'fastify-meerkat/uri-handlers'
import { host } from '../../support/servers.js'

const part = (name, value, more = '') =>
  `--b\r\nContent-Disposition: form-data; name="${name}"${more}\r\n\r\n${value}\r\n`
const file = (name, value) => part(name, value, '; filename="a.txt"')
const json = (name, value) => part(name, value, '\r\nContent-Type: application/json')
const END = '--b--\r\n'
const BODIES = {
  mixed:
    part('a', '1') + file('f', 'one') + part('a', '2') + json('j', '{"b":null}') + file('f', 'two') + END,
  'no file': part('a', '1') + END,
  'a large file': file('f', 'x'.repeat(11)) + END,
  'too many files': file('f', '').repeat(3) + END,
  'bad JSON': json('j', '{') + END,
  'a poisoned name': part('__proto__', '1') + END,
}
const limits = { fileSize: 10, files: 2 }
const READERS = {
  async parts(request) {
    const seen = []
    for await (const { type, fieldname, mimetype, value, fields, ...rest } of request.parts({ limits }))
      seen.push([
        type,
        fieldname,
        mimetype,
        value ?? String(await rest.toBuffer.call(rest)),
        fieldname in fields,
      ])
    return seen
  },
  file: async (request) => String(await (await request.file({ limits }))?.toBuffer()),
  async saveRequestFiles(request) {
    const { files, values } = await request.saveRequestFiles({ limits })
    return [files.map(({ filepath }) => fs.readFileSync(filepath, 'utf8')), Object.keys(values)]
  },
}

t.test('uploads are read, and refused, as @fastify/multipart does it', async (t) => {
  const handler = (request) =>
    READERS[request.query.by](request).then(JSON.stringify, ({ code, statusCode }) => `${code} ${statusCode}`)
  const ours = await host(t, (app) => app.register(uriHandlers, { handlers: [{ uri: '/', handler }] }))
  const theirs = await host(t, (app) => app.register(fastifyMultipart).post('/', handler))
  const headers = { 'content-type': 'multipart/form-data; boundary=b' }
  for (const by of Object.keys(READERS)) {
    for (const [name, body] of Object.entries(BODIES)) {
      const post = ({ text }) => text(`/?by=${by}`, { method: 'POST', headers, body })
      t.equal(await post(ours), await post(theirs), `${by}: ${name}`)
    }
  }
})
