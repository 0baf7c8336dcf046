import fc from 'fast-check'
import t from 'tap'
import { holds, madeOf } from '../../support/property.js'
import { allClosed, serveProxy, tcpMock } from './mocks.js'

const STATUSES = ['200 OK', '200 OK', '204 X', '304 X', '100 X', '101 X', '103 X', '999', '000 X', '200 \xff']
const FIELDS = [
  'Content-Length: 0',
  'Content-Length: 2',
  'Transfer-Encoding: chunked',
  'Connection: content-length, transfer-encoding',
  'Connection: upgrade',
  'Upgrade: x',
  'Trailer: X',
  'Expect: 100-continue',
  '__proto__: x',
  'X: \x7f',
  'X: \xe9',
  'X:',
  ' folded',
].map((line) => `${line}\r\n`)
const BODY = ['hi', '2\r\nhi\r\n', '0\r\n\r\n', '\r\n', 'HTTP/1.1 200 OK\r\n\r\n']

t.test('whatever a target sends', async (t) => {
  let bytes = ''
  const target = await tcpMock(t, (socket) => socket.once('data', () => socket.end(bytes, 'latin1')))
  const proxy = await serveProxy(t)
  const outcomes = new Set()
  const parts = [
    fc.constantFrom('GET', 'HEAD'),
    fc.constantFrom(...STATUSES),
    madeOf(FIELDS, 3),
    madeOf(BODY, 3),
  ]
  await holds(
    t,
    'the client gets valid HTTP or a closed connection',
    parts,
    async (method, status, fields, body) => {
      bytes = `HTTP/1.1 ${status}\r\n${fields}\r\n${body}`
      const outcome = await proxy.status(target.url, { method }).catch(({ code }) => code)
      outcomes.add(outcome)
      return [200, 204, 304, 999, 502, 'ECONNRESET'].includes(outcome)
    },
  )
  t.ok(outcomes.has(200) && outcomes.has(502))
  t.ok(await allClosed(target))
  t.notMatch(proxy.read('errors.log'), /^(?!.*: proxy: ).+$/m, 'no failure is unexplained')
})
