// RFC 9112, sections 3, 6 and 9.
import { once } from 'node:events'
import tls from 'node:tls'
import t from 'tap'
import { certify } from '../../support/certificates.js'
import { readToEnd, sleep, until } from '../../support/client.js'
import { share } from '../../support/dav.js'
import { needs } from '../../support/programs.js'
import { HEAD, sh } from '../../support/scripts.js'
import { serve } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const BASIC = `Authorization: Basic ${btoa('ada:pw')}`
const message = (line, ...fields) => `${line} HTTP/1.1\r\n${['Host: a', ...fields].join('\r\n')}\r\n\r\n`
const statusesIn = (text) => [...text.matchAll(/HTTP\/1\.1 (\d+)/g)].map(([, status]) => Number(status))
const FILES = {
  'www/a': 'old',
  'www/big': 'x'.repeat(3e6),
  'www/slow.cgi': sh(`sleep .6; ${HEAD}; printf ok; cat`),
}

t.test('a client that ends its sending side gets the whole answer', async (t) => {
  const site = await share(t, FILES, { auth_schemes: 'basic', request_timeout_ms: 200 })
  const halfClosed = async (bytes) => readToEnd((await site.connect()).end(bytes))
  t.ok((await halfClosed(message('GET /big'))).endsWith(FILES['www/big']))
  t.match(await halfClosed(message('GET /slow.cgi')), /ok(\r\n0\r\n\r\n)?$/)
  t.match(await halfClosed(message('GET /')), /<\/html>/)
  t.same(
    statusesIn(await halfClosed(`${message('PUT /b', BASIC, 'Content-Length: 1')}b${message('GET /b')}`)),
    [201, 200],
  )
  await halfClosed(`${message('PUT /c', BASIC, 'Content-Length: 2')}c`)
  t.notOk(site.has('www/c'), 'half a body is no upload')
})

t.test('also over TLS', needs('openssl'), async (t) => {
  const keys = tree(t)
  const { cert } = await certify(keys, 'tls')
  const { port } = await serve(t, FILES, {
    listening_ports: '127.0.0.1:0s',
    ssl_certificate: keys.at('tls.pem'),
  })
  const socket = tls.connect({ host: '127.0.0.1', port, ca: cert })
  await once(socket, 'secureConnect')
  t.match(await readToEnd(socket.end(message('GET /slow.cgi'))), /^HTTP\/1.1 200.*ok/s)
})

t.test('pipelined requests take effect in order, and their number has a limit', async (t) => {
  const site = await share(t, FILES, { auth_schemes: 'basic' })
  const put = `${message('PUT /a', BASIC, 'Content-Length: 3')}new`
  const requests = [
    message('GET /a'),
    put,
    message('GET /a'),
    message('DELETE /a', BASIC),
    message('GET /a', 'Connection: close'),
  ]
  const answer = await site.raw(requests.join(''))
  t.same(statusesIn(answer), [200, 204, 200, 204, 404])
  t.match(answer, /old.*new/s)
  t.equal(await site.raw(message('POST /slow.cgi') + message('GET /a').repeat(1025)), '')
})

t.test('a request that waits its turn is not idle', async (t) => {
  const site = await serve(t, FILES, { request_timeout_ms: 150, num_threads: 1 })
  const first = site.text('/slow.cgi')
  await sleep(50)
  const second = site.request('/slow.cgi', {
    method: 'POST',
    headers: { expect: '100-continue', 'content-length': 1 },
  })
  const [response] = await once(
    second.on('continue', () => second.end('!')),
    'response',
  )
  t.same([await first, (await response.toArray()).join('')], ['ok', 'ok!'])
})

t.test('the target, Host, the version and the codings', async (t) => {
  const site = await serve(t, { ...FILES, 'shop/a': 'shop' }, ({ at }) => ({
    url_rewrites: { '@shop.test': at('shop') },
  }))
  const ask = (head) =>
    site.raw(`${head}\r\nConnection: close\r\n\r\n0\r\n\r\n`.replace(/(?<!chunked.*)0\r\n\r\n$/s, ''))
  t.match(await ask('GET http://shop.test/a HTTP/1.1\r\nHost: other'), /shop$/)
  t.match(await ask('GET HTTP://other:81/a HTTP/1.1\r\nHost: shop.test'), /old$/)
  const statuses = {
    'OPTIONS * HTTP/1.1\r\nHost: a': 204,
    'GET * HTTP/1.1\r\nHost: a': 400,
    'GET /a HTTP/1.1': 400,
    'GET /a HTTP/1.0': 200,
    'GET /a HTTP/1.1\r\nHost: a\r\nHOST: a': 400,
    'GET http://user@shop.test/a HTTP/1.1\r\nHost: a': 400,
    'GET /a HTTP/2.0\r\nHost: a': 505,
    'POST /a HTTP/1.0\r\nTransfer-Encoding: chunked': 400,
    'POST /a HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: gzip, chunked': 501,
    'GET /a HTTP/1.1\r\nHost: a\r\nExpect: miracles': 417,
  }
  for (const host of ['a b', 'a/b', 'a:b', 'a:99999', '[::1', '[1]', 'a@b', 'a, b', '<a>'])
    statuses[`GET /a HTTP/1.1\r\nHost: ${host}`] = 400
  for (const host of ['', 'a_b.example.:80', '[::1]:8080', 'a:'])
    statuses[`GET /a HTTP/1.1\r\nHost: ${host}`] = 200
  for (const [head, status] of Object.entries(statuses)) t.same(statusesIn(await ask(head)), [status], head)
})

t.test('what the parser refuses gets our error and a line in each log', async (t) => {
  const site = await serve(t, FILES, ({ at }) => ({ access_log_file: at('access.log') }))
  t.match(
    await site.raw('GET /a HTTP/1.1\r\nBad Name: 1\r\n\r\n'),
    /^HTTP\/1.1 400 .*text\/plain.*\r\n400 Bad Request\n/s,
  )
  t.same(statusesIn(await site.raw(message('GET /a', `X: ${'x'.repeat(20_000)}`))), [431])
  t.same(
    statusesIn(await site.raw(`${message('GET /slow.cgi')}nonsense\r\n`)),
    [200, 400],
    'after the sound request',
  )
  t.match(await site.raw(message('GET /a', 'Expect: miracles')), /417 Expectation Failed\nThe only/)
  await site.logged(/\[client 127.0.0.1\] the request is refused with 400: Parse Error: Invalid header token/)
  await t.resolves(until(() => /"-" 400 .*"-" 431 .*"GET \/a HTTP\/1.1" 417/s.test(site.read('access.log'))))
})
