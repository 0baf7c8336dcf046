import fs from 'node:fs'
import http from 'node:http'
import t from 'tap'
import { readToEnd, sleep, until } from '../../support/client.js'
import { davAs, share, WRITERS } from '../../support/dav.js'
import { onLinux } from '../../support/programs.js'
import { HEAD, sh } from '../../support/scripts.js'
import { COMMAND, serve, startCommand } from '../../support/servers.js'
import { tree } from '../../support/tree.js'

const FILES = { 'www/a': 'a', 'www/smuggled': 'SMUGGLED', 'www/cat.cgi': sh(`${HEAD}; cat`) }

t.test('a head that trickles in is cut off after two idle periods', async (t) => {
  const site = await serve(t, FILES, { request_timeout_ms: 400 })
  const socket = await site.connect()
  socket.write('GET /a HTTP/1.1\r\nHost: a\r\nX: ')
  const drip = setInterval(() => socket.write('x'), 30)
  t.match(await readToEnd(socket).finally(() => clearInterval(drip)), /^(HTTP\/1.1 408|$)/)
  t.equal(await site.text('/a'), 'a')
})

t.test('a body that stalls frees its script', async (t) => {
  const site = await serve(t, FILES, { request_timeout_ms: 300, num_threads: 1 })
  await site.raw('POST /cat.cgi HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nx')
  t.equal(await site.text('/cat.cgi', { method: 'POST', body: 'whole' }), 'whole')
})

t.test('malformed requests and conflicting lengths are refused, and smuggle nothing', async (t) => {
  const site = await serve(t, FILES, { request_timeout_ms: 300 })
  const next = 'GET /smuggled HTTP/1.1\r\nHost: a\r\n\r\n'
  const post = (headers, body = '') => `POST /a HTTP/1.1\r\nHost: a\r\n${headers}\r\n\r\n${body}${next}`
  const malformed = [
    post('Content-Length: 0\r\nContent-Length: 5'),
    post('Content-Length: 5\r\nTransfer-Encoding: chunked', '0\r\n\r\n'),
    post('Content-Length: -1'),
    post('Content-Length : 0'),
    post('X: a\r\n b'),
    post('X: a\nContent-Length: 0'),
    `\x16\x03\x01\x02\x00${next}`,
    `GET /a b HTTP/1.1\r\n\r\n${next}`,
    'GET /a HTTP/1.1\r\n\r\n',
  ]
  for (const bytes of malformed)
    t.match(await site.raw(bytes), /^HTTP\/1.1 400(?![^]*SMUGGLED)/, JSON.stringify(bytes.slice(0, 60)))
  const ignoredBody = `GET /a HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n${next.length.toString(16)}\r\n${next}\r\n0\r\n\r\n`
  for (const bytes of [ignoredBody, post('Transfer-Encoding: chunked', 'zz\r\n')])
    t.notMatch(await site.raw(bytes), 'SMUGGLED')
  t.match(await site.raw('CONNECT 127.0.0.1:1 HTTP/1.1\r\n\r\n'), /^HTTP\/1.1 405/, 'the proxy is off')
  t.equal(await site.text('/a'), 'a')
})

t.test('a client that closes its sending side still gets its answer', async (t) => {
  const site = await serve(t, FILES)
  const socket = await site.connect()
  socket.end('GET /a HTTP/1.0\r\n\r\n')
  t.match(await readToEnd(socket), /200 OK[^]*\r\n\r\na$/)
})

t.test('out of descriptors, it refuses and recovers', onLinux, async (t) => {
  const disk = tree(t, { ...FILES, writers: WRITERS, 'www/p/.htpasswd': WRITERS })
  const program = ['sh', '-c', 'ulimit -n 100; exec "$@"', 'sh', process.execPath, COMMAND]
  const site = await startCommand(
    t,
    [disk.root, '-p', '127.0.0.1:0', '-G', disk.at('writers'), '-a', disk.at('log')],
    { program },
  )
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 })
  const dav = davAs({ ask: (path, options) => site.ask(path, { ...options, agent }) }, 'ada')
  await dav('PUT', '/b', {}, 'old')
  const outcomes = async () => {
    const statuses = []
    for (const request of [
      ['GET', '/smuggled'],
      ['GET', '/'],
      ['GET', '/cat.cgi'],
      ['PUT', '/b'],
      ['GET', '/p/'],
    ])
      statuses.push((await dav(...request)).status)
    return statuses
  }
  const crowd = await Promise.all(Array.from({ length: 120 }, site.connect))
  await until(() => crowd.some((socket) => socket.resume().closed))
  // A password file that cannot be read is a 500, and the PUT may or may not find its own due for reading.
  t.match((await outcomes()).join(), /^503,503,503,50[03],500$/)
  t.equal(disk.read('www/b'), 'old')
  for (const socket of crowd) socket.destroy()
  await sleep(300)
  t.same(await outcomes(), [200, 200, 200, 204, 200])
  agent.destroy()
})

t.test('a root that vanishes is not made again, and is served when it returns', async (t) => {
  const site = await share(t, FILES)
  const outcomes = async () => {
    await sleep(150)
    return [
      await site.status('GET', '/'),
      await site.status('GET', '/cat.cgi'),
      await site.status('PUT', '/d/b'),
      await site.status('MKCOL', '/'),
    ]
  }
  fs.renameSync(site.root, site.at('away'))
  t.same([await outcomes(), site.has('www')], [[404, 404, 409, 409], false])
  fs.renameSync(site.at('away'), site.root)
  t.same(await outcomes(), [200, 200, 201, 405])
})
