import http2 from 'node:http2'
import fc from 'fast-check'
import t from 'tap'
import meerkat from 'fastify-meerkat'
import { requireDigest } from 'fastify-meerkat/digest-auth'
import { sendRaw } from 'fastify-meerkat/uri-handlers'
import { share } from '../../support/dav.js'
import { holds } from '../../support/property.js'
import { HEAD, sh } from '../../support/scripts.js'
import { host, serve } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const bytesOf = (text) => Buffer.from(text).toString('latin1')
const latin1 = (bytes) => Buffer.from(bytes, 'latin1')
const OURS = /^(date|connection|content-length|content-type|transfer-encoding):/i
// The low bytes of "č" and "Ċ" are CR and LF, and "à" ends in the byte of a no-break space.
const PIECES = ['Отчет', '上海', 'čĊ', 'Ċ', 'à', 'X-Extra: 1', ' ', '"', 'a'].map(bytesOf)
const anyByte = fc
  .integer({ min: 0, max: 255 })
  .filter((byte) => byte !== 10)
  .map((byte) => String.fromCharCode(byte))
const value = fc
  .array(fc.oneof(fc.constantFrom(...PIECES), anyByte), { maxLength: 6 })
  .map((parts) => parts.join(''))

t.test(
  "any bytes in a script's header arrive unchanged or are refused, and make no other header",
  async (t) => {
    const files = {
      'www/whole.cgi': sh('cat; printf ok'),
      'www/slow.cgi': sh('cat; sleep .02; printf ok'),
      'www/page.lp': '<? mg.write(mg.read()) ?>ok',
    }
    const site = await serve(t, files, { enable_lua: true }, (server, disk) =>
      server.addUriHandler('/raw', (_request, reply) =>
        sendRaw(reply, Buffer.from(disk.read('head'), 'hex')),
      ),
    )
    let passed = 0
    const arbitraries = [
      fc.constantFrom('/whole.cgi', '/slow.cgi', '/page.lp', '/raw'),
      fc.constantFrom('Content-Disposition', 'Set-Cookie', 'Link'),
      value,
      fc.constantFrom('', 'Content-Length: 2\r\n', 'Content-Length: 2\r\nContent-Type: a/b\r\n'),
      fc.constantFrom('1.0', '1.1'),
    ]
    await holds(
      t,
      'through CGI, Lua and sendRaw',
      arbitraries,
      async (path, name, bytes, before, version) => {
        const head = `HTTP/1.1 200 OK\r\n${before}${name}: <${bytes}>à\r\n\r\n`.replace('>à', bytesOf('>à'))
        site.write({ head: latin1(`${head}ok`).toString('hex') })
        const request = `POST ${path} HTTP/${version}\r\nHost: a\r\nConnection: close\r\nContent-Length: ${head.length}\r\n\r\n`
        const [status, ...lines] = (await site.raw(latin1(request + head)))
          .split('\r\n\r\n')[0]
          .split(/\r?\n/)
        if (/[^\t -~\x80-\xff]/.test(bytes))
          return /^HTTP\/1.1 50[02]/.test(status) && !lines.join().includes('X-Extra')
        passed++
        return (
          lines.filter((line) => !OURS.test(line)).join('\n') ===
          `${name.toLowerCase()}: <${bytes}${bytesOf('>à')}`
        )
      },
      250,
    )
    t.ok(passed > 100, `${passed} values were valid`)
  },
)

t.test('also for HEAD, in a reason phrase, and over HTTP/2', async (t) => {
  const files = {
    'www/a.cgi': sh("printf 'Status: 200 Voilà\\nContent-Length: 2\\nContent-Disposition: čĊ\\n\\nok'"),
  }
  const { ask, root } = await serve(t, files)
  const expected = { 'content-disposition': bytesOf('čĊ'), 'content-length': '2' }
  t.has(await ask('/a.cgi', { method: 'HEAD' }), { statusMessage: bytesOf('Voilà'), headers: expected })
  const { url } = await host(t, (app) => app.register(meerkat, { config: { document_root: root } }), {
    http2: true,
  })
  const session = http2.connect(url)
  t.has(
    await new Promise((resolve) => session.request({ ':path': '/a.cgi' }).on('response', resolve).resume()),
    expected,
  )
  session.close()
})

t.test('a script gets the bytes of request headers, in any encoding', async (t) => {
  const script = sh(`${HEAD}; printf '%s|' "$HTTP_COOKIE" "$HTTP_X_NAME" "$CONTENT_TYPE"; cat`)
  const site = await serve(t, { 'www/a.cgi': script })
  const headers = {
    cookie: `a=\xcf\xf0'$(id)%s\\n"`,
    'x-name': bytesOf('à'),
    'content-type': bytesOf('a/b; c="é"'),
  }
  const { bytes } = await site.ask('/a.cgi', { method: 'POST', headers, body: Buffer.from('body') })
  t.equal(bytes.toString('latin1'), `${Object.values(headers).join('|')}|body`)
})

t.test("WebDAV's headers may hold raw UTF-8", async (t) => {
  const site = await share(t, { 'www/a': 'a' })
  t.equal(await site.status('COPY', '/a', { destination: bytesOf('/voilà') }), 201)
  t.ok(site.has('www/voilà'))
  t.equal(await site.status('PUT', '/a', { if: bytesOf('</voilà> (Not <urn:none>)') }), 204)
})

t.test("a realm passes a host's error handler", async (t) => {
  const { at } = tree(t, { pw: '' })
  const onRequest = requireDigest({ file: at('pw'), realm: 'Büro' })
  const { ask } = await host(t, (app) => app.get('/', { onRequest }, () => ''))
  t.match((await ask('/')).headers['www-authenticate'], bytesOf('realm="Büro"'))
})

t.test('sendRaw adds no Content-Type', async (t) => {
  const { ask } = await serve(t, {}, {}, (server) =>
    server.addUriHandler('/', (_request, reply) => sendRaw(reply, 'HTTP/1.1 200 OK\r\n\r\nbody')),
  )
  const { text, headers } = await ask('/')
  t.same([text, headers['content-type'], headers['content-length']], ['body', undefined, '4'])
})
