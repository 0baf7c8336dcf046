import { createHash } from 'node:crypto'
import { once } from 'node:events'
import http from 'node:http'
import net from 'node:net'
import proxy from 'fastify-meerkat/proxy'
import { until } from '../../support/client.js'
import { host, serve } from '../../support/servers.js'

/** Knows one name and asks no resolver, so that nothing in these tests can leave loopback. */
export function lookup(name) {
  if (name === 'origin.localhost') return ['127.0.0.1']
  throw Object.assign(new Error(`no mock is called ${name}`), { code: 'ENOTFOUND' })
}

export const htdigest = (user, password, realm = 'mydomain.com') =>
  `${user}:${realm}:${createHash('md5').update(`${user}:${realm}:${password}`).digest('hex')}\n`

/** A whole server with the proxy. */
export const serveProxy = (t, options = {}, config = {}, files = {}) =>
  serve(t, files, config, ({ fastify }, disk) => {
    fastify.register(proxy, { lookup, ...(typeof options === 'function' ? options(disk) : options) })
  })

/** The proxy as a guest in an application that `build` fills first. */
export const hostProxy = (t, options = {}, build = () => {}, fastifyOptions = {}) =>
  host(
    t,
    async (app) => {
      await build(app)
      app.register(proxy, { lookup, ...options })
    },
    fastifyOptions,
  )

/** Starts any server on loopback, and keeps every connection that it gets in `sockets`. */
export async function listen(t, server, address = '127.0.0.1', wantedPort = 0) {
  const sockets = []
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})))
  await once(server.listen(wantedPort, address), 'listening')
  t.teardown(() => {
    server.close()
    for (const socket of sockets) socket.destroy()
  })
  const { port } = server.address()
  const authority = `${net.isIPv6(address) ? `[${address}]` : address}:${port}`
  return { server, sockets, port, authority, url: `http://${authority}` }
}

async function describeRequest(request, response) {
  const body = Buffer.concat(await request.toArray().catch(() => [])).toString()
  const { method, url, headers, rawHeaders } = request
  response.end(JSON.stringify({ method, url, headers, rawHeaders, body }))
}

/** By default it answers with the request that it got, as JSON. */
export const origin = (t, handler = describeRequest, address = undefined) =>
  listen(t, http.createServer(handler), address)

/** Two origins with one port, as a name with two addresses has them. */
export async function twinOrigins(t) {
  const four = await origin(t)
  return { four, six: await listen(t, http.createServer(describeRequest), '::1', four.port) }
}

export const tcpMock = (t, onConnection, address = undefined) =>
  listen(t, net.createServer({ allowHalfOpen: true }, onConnection), address)

export const echo = (t, address) => tcpMock(t, (socket) => socket.pipe(socket), address)

/** Answers the first bytes with these, and closes. */
export const cannedOrigin = (t, bytes) =>
  tcpMock(t, (socket) => socket.once('data', () => socket.end(bytes, 'latin1')))

/** Sends a CONNECT and reads the head of the answer. What follows it collects in `received`. */
export async function tunnel(
  t,
  { port, address = '127.0.0.1' },
  authority,
  { headers = {}, early = '' } = {},
) {
  const socket = net.connect({ host: address, port, allowHalfOpen: true }).on('error', () => {})
  t.teardown(() => socket.destroy())
  const lines = Object.entries({ host: authority, ...headers }).map(
    ([name, value]) => `${name}: ${value}\r\n`,
  )
  socket.write(`CONNECT ${authority} HTTP/1.1\r\n${lines.join('')}\r\n${early}`)
  let text = ''
  socket.on('data', (data) => (text += data.toString('latin1')))
  const ended = new Promise((resolve) => socket.once('end', resolve).once('close', resolve))
  await until(
    () => text.includes('\r\n\r\n') || socket.readableEnded || socket.closed,
    'the answer to CONNECT',
  )
  const head = text.slice(0, text.indexOf('\r\n\r\n') + 4)
  const received = () => text.slice(head.length)
  return {
    socket,
    head,
    status: Number(head.split(' ')[1]),
    received,
    rest: () => ended.then(received),
    async echoes(message) {
      socket.write(message)
      return until(() => received().endsWith(message), `the echo of ${message}`)
    },
  }
}

export const allClosed = ({ sockets }) =>
  until(() => sockets.length > 0 && sockets.every((socket) => socket.closed || socket.readableEnded))
