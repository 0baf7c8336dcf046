import { once } from 'node:events'
import http2 from 'node:http2'
import { certify } from './certificates.js'
import { serve } from './servers.js'
import { tree } from './tree.js'

/** One connection, with the methods of `clientFor`. A stream that is reset rejects. */
export function http2ClientFor(t, url, options = {}) {
  const session = http2.connect(url, { rejectUnauthorized: false, ...options }).on('error', () => {})
  t.teardown(() => session.destroy())
  const request = (path, { method = 'GET', headers, auth } = {}) => {
    const login = auth && { authorization: `Basic ${btoa(auth)}` }
    const fields = { ':path': path, ':method': method, ...login, ...headers }
    return session.request(fields, { endStream: method === 'GET' || method === 'HEAD' }).on('error', () => {})
  }

  async function open(path, { body, ...options } = {}) {
    const stream = request(path, options).end(body)
    stream.once('close', () => stream.emit('error', new Error('closed with no answer')))
    const [headers] = await once(stream, 'response')
    return Object.assign(stream, { headers })
  }

  async function ask(path, options) {
    const stream = await open(path, options)
    const bytes = Buffer.concat(await stream.toArray())
    return { status: stream.headers[':status'], headers: stream.headers, bytes, text: bytes.toString() }
  }

  return {
    session,
    request,
    open,
    ask,
    status: async (path, options) => (await ask(path, options)).status,
    text: async (path, options) => (await ask(path, options)).text,
  }
}

/** As `serve`, with a client that speaks HTTP/2. `connect` opens a further connection. */
export async function serveHttp2(t, files, options = {}, prepare = undefined) {
  const keys = tree(t)
  await certify(keys, 'site')
  const withTls = (disk) => ({
    listening_ports: '127.0.0.1:0s',
    ssl_certificate: keys.at('site.pem'),
    enable_http2: true,
    ...(typeof options === 'function' ? options(disk) : options),
  })
  const site = await serve(t, files, withTls, prepare)
  const connect = (more) => http2ClientFor(t, site.url, more)
  return { ...site, ...connect(), connect }
}

export const closed = (emitter) =>
  new Promise((resolve) => (emitter.destroyed ? resolve() : emitter.once('close', resolve)))
