// CivetWeb's options that work, on a running server.
import t from 'tap'
import { createServer } from 'fastify-meerkat'
import { certify, nameShownAt } from '../../support/certificates.js'
import { clientFor, readToEnd, sleep } from '../../support/client.js'
import { needs } from '../../support/programs.js'
import { HEAD, sh } from '../../support/scripts.js'
import { runCommand, serve } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

t.test('TLS', needs('openssl'), async (t) => {
  const keys = tree(t)
  await certify(keys, 'ca')
  await certify(keys, 'site', 'ca')
  const client = await certify(keys, 'client', 'ca')
  const tls = {
    listening_ports: '127.0.0.1:0s',
    ssl_certificate: keys.at('site.key'),
    ssl_certificate_chain: keys.at('site.crt'),
  }
  const strict = await serve(
    t,
    {},
    { ...tls, ssl_verify_peer: 'yes', ssl_ca_file: keys.at('ca.crt'), ssl_protocol_version: 5 },
  )
  const statusWith = (options) => clientFor(strict.url, { rejectUnauthorized: false, ...options }).status('/')
  t.equal(await statusWith(client), 200)
  await t.rejects(statusWith({}))
  await t.rejects(statusWith({ ...client, maxVersion: 'TLSv1.2' }))

  const { port } = await serve(
    t,
    {},
    { ...tls, ssl_cipher_list: 'ECDHE+AES256, !SHA1', ssl_protocol_version: 0 },
  )
  t.equal(await nameShownAt(port, { maxVersion: 'TLSv1.2', ciphers: 'ECDHE+AES256' }), 'site')
  await t.rejects(nameShownAt(port, { maxVersion: 'TLSv1.2', ciphers: 'ECDHE+AES128' }))
})

t.test('connections and heads', async (t) => {
  const options = {
    max_request_size: 32_768,
    keep_alive_timeout_ms: 100,
    listen_backlog: 5,
    enable_auth_domain_check: 'yes',
  }
  const site = await serve(t, { 'www/a': 'a' }, options)
  const withHead = (size) => site.status('/a', { headers: { x: 'x'.repeat(size) } })
  t.same([await withHead(30_000), await withHead(40_000)], [200, 431])
  t.same([await site.status('http://mydomain.com/a'), await site.status('http://other.test/a')], [200, 400])
  const socket = await site.connect()
  socket.write('GET /a HTTP/1.1\r\nHost: a\r\n\r\n')
  t.match(await readToEnd(socket), 'Keep-Alive: timeout=0')
})

t.test('an optional port that is taken is left out', async (t) => {
  const taken = `127.0.0.1:${(await serve(t)).port}o`
  const site = await serve(t, {}, { listening_ports: `${taken},127.0.0.1:0o` })
  t.same([await site.status('/'), site.server.getOption('listening_ports')[1].port], [200, site.port])
  await site.logged(/optional port is left out.*already in use/)
  await t.rejects(serve(t, {}, { listening_ports: taken }), /already in use/)
})

t.test('a further domain starts from the main file', async (t) => {
  const disk = tree(t, {
    'www/a.x': 'main',
    'www/shop.conf':
      'authentication_domain shop.test\ndocument_root shop#\nlistening_ports 1\nadditional_header X-A: 1',
    'shop#/a.x': 'shop',
    'shop#/a.lua': 'source',
    'civetweb.conf':
      'document_root www\nlistening_ports 127.0.0.1:0\nextra_mime_types .x=text/x\nadd_domain www/shop.conf',
  })
  const server = await createServer(disk.at('civetweb.conf'))
  t.teardown(() => server.stop())
  await server.start()
  const { ask, status, text } = clientFor(server.addresses[0].url)
  const shop = { headers: { host: 'shop.test' } }
  t.match(await ask('/a.x', shop), { text: 'shop', headers: { 'content-type': 'text/x', 'x-a': '1' } })
  t.same([await text('/a.x'), await status('/shop.conf'), await status('/a.lua', shop)], ['main', 404, 403])
})

t.test('an index script keeps the guards of the path that it answers for', async (t) => {
  const files = {
    'www/index.cgi': sh(`${HEAD}; printf "$SCRIPT_NAME $PATH_INFO"`),
    'www/own/.htpasswd': '',
    'www/d/index.html': '',
  }
  const { text, status } = await serve(t, files, { allow_index_script_resource: 'yes' })
  t.same(
    [await text('/d/a/b'), await status('/own/a'), await status('/.git/a')],
    ['/index.cgi /d/a/b', 401, 404],
  )
})

t.test('a further kind of script has an interpreter of its own', async (t) => {
  const files = { 'www/a.two': `${HEAD}; printf "$- $B"` }
  const options = {
    cgi2_pattern: '**.two$',
    cgi2_interpreter: '/bin/sh',
    cgi2_interpreter_args: '-u',
    cgi2_environment: 'B=2',
  }
  t.match(await (await serve(t, files, options)).text('/a.two'), /u.* 2$/)
})

t.test('<% %> is a tag only on request', async (t) => {
  for (const [isOn, expected] of [
    [true, '2 &lt;'],
    [undefined, '<% x = 2 %><%= x %> &lt;'],
  ]) {
    const { text } = await serve(
      t,
      { 'www/a.lp': '<% x = 2 %><%= x %> <?= "<" ?>' },
      { enable_lua: true, lua_percent_tags: isOn },
    )
    t.equal(await text('/a.lp'), expected)
  }
})

t.test('lenient_http lets in bare LF and a missing Host, and no more', async (t) => {
  const [strict, lenient] = await Promise.all(
    [false, true].map((isOn) => serve(t, { 'www/a': 'a' }, { lenient_http: isOn })),
  )
  const statusOf = async (site, text) => Number((await site.raw(text)).split(' ', 2)[1])
  for (const text of ['GET /a HTTP/1.0\n\n', 'GET /a HTTP/1.1\nConnection: close\n\n'])
    t.same([await statusOf(strict, text), await statusOf(lenient, text)], [400, 200])
  for (const lines of [
    'Transfer-Encoding: chunked\r\nContent-Length: 5',
    'X: a\x01b',
    'X y: a',
    'Host: a\r\nHost: b',
  ])
    t.equal(
      await statusOf(lenient, `POST /a HTTP/1.1\r\nConnection: close\r\n${lines}\r\n\r\n0\r\n\r\n`),
      400,
      lines,
    )
  const flags = ['check', strict.root, '--lenient-http', '--trust-proxy', '127.0.0.1']
  t.match((await runCommand(t, flags)).stdout, 'lenient_http beside a proxy')
})

t.test(
  'under lenient_http, a request line may come in pieces, and a body that looks like one stays whole',
  async (t) => {
    const site = await serve(
      t,
      { 'www/a': 'file', 'www/echo.cgi': sh(`${HEAD}; cat`) },
      { lenient_http: true },
    )
    const inPieces = async (...pieces) => {
      const socket = await site.connect()
      const answer = readToEnd(socket)
      for (const piece of pieces) await sleep(30, socket.write(piece))
      return answer
    }
    t.match(await inPieces('GET /a HTT', 'P/1.0\n', '\n'), /\r\n\r\nfile$/)
    const line = 'GET /a HTTP/1.0\n\n'
    const head = (version) => `POST /echo.cgi HTTP/${version}\nContent-Length: ${2 * line.length}\n\n`
    t.ok((await inPieces(head('1.0'), line, line)).endsWith(`\r\n\r\n${line}${line}`))
    t.same((await inPieces(head('1.1'), line, line, line)).match(/HTTP\/1.1 \d+/g), [
      'HTTP/1.1 200',
      'HTTP/1.1 200',
    ])
  },
)
