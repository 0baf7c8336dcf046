import fs from 'node:fs'
import t from 'tap'
import { sleep, until } from '../../support/client.js'
import { freePort, serve } from '../../support/servers.js'
import { end, HEAD, mockBackEnd, output, record, TYPES } from './mocks.js'

async function siteWith(t, answer, options = {}) {
  const { asked, rule } = await mockBackEnd(t, answer)
  return { asked, ...(await serve(t, { 'www/a.php': '<?php // private' }, { fastcgi: rule, ...options })) }
}

const hello = (socket) => socket.end(Buffer.concat([output(`${HEAD}hello`), end()]))

/** Resolves once the number has stopped growing. */
async function settled(count) {
  for (let before; before !== count(); await sleep(200)) before = count()
  return count()
}

t.test(
  'an answer may come byte by byte, padded, and mixed with standard error and foreign records',
  async (t) => {
    const umlaut = Buffer.from('wärning\nsecond')
    const bytes = Buffer.concat([
      output('Status: 201\r\nX-', { padding: 7 }),
      record(TYPES.stderr, umlaut.subarray(0, 2)),
      output('not ours', { id: 2 }),
      record(11, '', { id: 0 }),
      record(TYPES.stderr, umlaut.subarray(2), { padding: 3 }),
      output('A: b\r\n\r\nbody'),
      output(''),
      end(),
    ])
    const site = await siteWith(t, async (socket) => {
      for (const byte of bytes) await sleep(1, socket.write(Buffer.of(byte)))
    })
    t.match(await site.ask('/a.php'), { status: 201, headers: { 'x-a': 'b' }, text: /^body$/ })
    await site.logged(/a\.php: wärning\n.*a\.php: second\n/)
  },
)

t.test('a faulty back end gets its status and a line in the log, and is never asked twice', async (t) => {
  const faults = {
    closes: [(socket) => socket.end(), 502, /it closed the connection/],
    resets: [(socket) => socket.resetAndDestroy(), 502, /connection reset/],
    http: [(socket) => socket.end('HTTP/1.1 400 Bad\r\n\r\n'), 502, /"HTTP.*which is not FastCGI/],
    headless: [
      (socket) => socket.end(Buffer.concat([output('oops\n'), end()])),
      502,
      /"oops" is not a header/,
    ],
    endless: [(socket) => socket.write(output('X: y\n'.repeat(4000))), 502, /head is longer than 16384/],
    role: [(socket) => socket.end(end(3)), 502, /protocol status 3/],
    overloaded: [(socket) => socket.end(end(2)), 503, /is overloaded/],
    silent: [() => {}, 504, /silent for 500 ms/],
  }
  const site = await siteWith(t, (socket, { variables }) => faults[variables.QUERY_STRING][0](socket), {
    cgi_timeout_ms: 500,
  })
  for (const [name, [, status, line]] of Object.entries(faults)) {
    t.equal(await site.status(`/a.php?${name}`), status, name)
    await site.logged(line)
  }
  t.equal(site.asked.length, Object.keys(faults).length)
  await until(() => site.asked.every(({ socket }) => socket.destroyed))
})

t.test('a back end that is down gives 502, never the source', async (t) => {
  for (const address of [`127.0.0.1:${await freePort()}`, 'unix:absent.sock']) {
    const site = await serve(t, { 'www/a.php': '<?php // private' }, ({ at }) => ({
      fastcgi: { '**.php$': address.replace('absent.sock', at('absent.sock')) },
    }))
    for (const options of [{}, { method: 'POST', body: 'x' }])
      t.match(await site.ask('/a.php', options), { status: 502, text: /^(?![^]*private)/ })
    await site.logged(/no whole answer from (127.*connection refused|unix.*no such file)/)
  }
})

t.test('a quick answer goes out whole, and one with no end record never passes for that', async (t) => {
  const site = await siteWith(t, (socket, { variables: { QUERY_STRING: query } }) => {
    if (query === 'whole') hello(socket)
    else socket.write(output(`${HEAD}half`))
  })
  t.equal((await site.ask('/a.php?whole')).headers['content-length'], '5')
  const response = await site.open('/a.php')
  site.asked[1].socket.end()
  await t.rejects(response.toArray(), /aborted/)
})

t.test('a slow client holds the back end back, and one that leaves closes its connection', async (t) => {
  const piece = output(Buffer.alloc(65_535))
  let sent = 0
  const site = await siteWith(t, async (socket) => {
    socket.write(output(HEAD))
    while (sent < 2 ** 28 && !(await new Promise((resolve) => socket.write(piece, resolve))))
      sent += piece.length
  })
  const response = await site.open('/a.php')
  const held = await settled(() => sent)
  t.ok(held < 2 ** 26, `${held} bytes`)
  response.resume()
  await until(() => sent > held)
  response.destroy()
  await until(() => site.asked[0].socket.destroyed)
})

t.test('a slow back end holds the body back', async (t) => {
  const site = await siteWith(t, (socket) => socket.pause())
  const body = Buffer.alloc(64 << 20)
  const answer = site.text('/a.php', { method: 'PUT', body })
  const request = await until(() => site.asked[0])
  const before = process.memoryUsage().arrayBuffers
  await sleep(400)
  t.ok(process.memoryUsage().arrayBuffers - before < body.length / 2)
  request.socket.resume()
  await until(() => request.isComplete)
  hello(request.socket)
  t.same(
    [await answer, request.bodySize, request.variables.CONTENT_LENGTH],
    ['hello', body.length, String(body.length)],
  )
})

t.test(
  'the back end hears nothing of a body that breaks off or is too large, or of a file that is gone',
  async (t) => {
    const site = await siteWith(t, hello, { max_body_size: 200_000 })
    const startPost = async (length) => {
      const socket = await site.connect()
      socket.write(`POST /a.php HTTP/1.1\r\nHost: a\r\nContent-Length: ${length}\r\n\r\nhalf`)
      return sleep(50, socket)
    }
    for (const length of [9, 100_000]) (await startPost(length)).destroy()
    t.equal(await site.status('/a.php', { method: 'POST', body: Buffer.alloc(200_001) }), 413)
    t.equal(await site.status('/b.php'), 404)

    const waiting = await startPost(5)
    fs.rmSync(site.at('www/a.php'))
    t.match(String(Buffer.concat(await waiting.end('!').toArray())), /^HTTP\/1.1 404/)
    t.same(site.asked, [])
  },
)

t.test('num_threads run at once, a bounded line waits, and the rest get 503', async (t) => {
  let isOpen = false
  const site = await siteWith(t, (socket) => until(() => isOpen).then(() => hello(socket)), {
    num_threads: 2,
  })
  const statuses = []
  const all = Promise.all(Array.from({ length: 40 }, async () => statuses.push(await site.status('/a.php'))))
  await until(() => statuses.length === 6 && site.asked.length === 2)
  isOpen = true
  await all
  t.same(statuses, [...Array(6).fill(503), ...Array(34).fill(200)])
})

t.test('output that nobody wants is not taken for ever', async (t) => {
  const site = await siteWith(t, async (socket, { variables }) => {
    const isFlood = variables.REQUEST_METHOD === 'GET'
    socket.write(output(isFlood ? 'Content-Length: 2\n\nok' : HEAD))
    const piece = output(Buffer.alloc(isFlood ? 65_535 : 1))
    while (!(await new Promise((resolve) => socket.write(piece, resolve)))) if (!isFlood) await sleep(50)
  })
  t.same([await site.text('/a.php'), await site.status('/a.php', { method: 'HEAD' })], ['ok', 200])
  await until(() => site.asked.every(({ socket }) => socket.destroyed))
})
