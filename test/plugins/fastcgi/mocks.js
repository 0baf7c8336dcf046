// The back end's side of FastCGI, written without any of the plugin's code.
import { once } from 'node:events'
import net from 'node:net'

export const TYPES = { begin: 1, end: 3, params: 4, stdin: 5, stdout: 6, stderr: 7 }

export function record(type, content, { id = 1, padding = 0 } = {}) {
  const bytes = Buffer.from(content)
  const header = Buffer.from([1, type, id >> 8, id & 255, bytes.length >> 8, bytes.length & 255, padding, 0])
  return Buffer.concat([header, bytes, Buffer.alloc(padding, 1)])
}

export const output = (text, options) => record(TYPES.stdout, text, options)
export const end = (protocolStatus = 0) => record(TYPES.end, [0, 0, 0, 0, protocolStatus, 0, 0, 0])
export const HEAD = 'Content-Type: text/plain\r\n\r\n'

/** The whole records at the start of `bytes`, and what follows them. */
export function recordsIn(bytes) {
  const records = []
  while (bytes.length >= 8 && bytes.length >= 8 + bytes.readUInt16BE(4) + bytes[6]) {
    const content = bytes.subarray(8, 8 + bytes.readUInt16BE(4))
    records.push({ type: bytes[1], id: bytes.readUInt16BE(2), content })
    bytes = bytes.subarray(8 + content.length + bytes[6])
  }
  return { records, rest: bytes }
}

export function pairsIn(bytes) {
  const pairs = []
  let at = 0
  const length = () => (bytes[at] < 128 ? bytes[at++] : bytes.readUInt32BE((at += 4) - 4) - 2 ** 31)
  while (at < bytes.length) pairs.push([length(), length()].map((size) => bytes.subarray(at, (at += size))))
  return pairs
}

/** Calls `answer` once a request's variables are there. `asked` has them, with the size of the body so far. */
export async function mockBackEnd(t, answer) {
  const asked = []
  const server = net.createServer({ noDelay: true }, (socket) => {
    t.teardown(() => socket.destroy())
    const request = { variables: {}, bodySize: 0, isComplete: false, socket }
    let held = Buffer.alloc(0)
    socket.on('error', () => {})
    socket.on('data', (chunk) => {
      const { records, rest } = recordsIn(Buffer.concat([held, chunk]))
      held = rest
      for (const { type, content } of records) {
        if (type === TYPES.stdin) request.bodySize += content.length
        request.isComplete = type === TYPES.stdin && content.length === 0
        if (type !== TYPES.params) continue
        for (const [name, value] of pairsIn(content)) request.variables[name] = String(value)
        if (content.length === 0 && asked.push(request)) answer(socket, request)
      }
    })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => void server.close())
  return { asked, rule: `**.php$=127.0.0.1:${server.address().port}` }
}
