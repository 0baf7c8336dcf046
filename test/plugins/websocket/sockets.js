import { on, once } from 'node:events'
import websocket from 'fastify-meerkat/websocket'
import { WebSocket } from 'ws'
import { host, serve } from '../../support/servers.js'

export const HANDSHAKE = {
  connection: 'Upgrade',
  upgrade: 'websocket',
  'sec-websocket-version': '13',
  'sec-websocket-key': 'AAAAAAAAAAAAAAAAAAAAAA==',
}

export const echo = (socket) => socket.on('message', (data, binary) => socket.send(data, { binary }))
export const says = (text) => (socket) => socket.send(text)

export const hostWith = (t, handlers, options) =>
  host(t, (app) => app.register(websocket, { handlers, ...options }))

export const serveWith = (t, handlers, files, options) =>
  serve(t, files, options, ({ fastify }) => fastify.register(websocket, { handlers }))

/** An open client with `next()` for the text of its next message, and `closed` for its close code. */
export async function connect({ url }, path, { protocols, ...options } = {}) {
  const socket = new WebSocket(url.replace(/^http/, 'ws') + path, protocols, options)
  const messages = on(socket, 'message')
  socket.next = async () => String((await messages.next()).value[0])
  socket.closed = new Promise((resolve) => socket.once('close', resolve))
  socket.once('upgrade', ({ headers }) => (socket.headers = headers))
  await once(socket, 'open')
  return socket
}

/** The first message, or the status with which the handshake was refused. */
export async function greeting(site, path, options) {
  try {
    const socket = await connect(site, path, options)
    const text = await Promise.race([socket.next(), socket.closed.then((code) => `closed with ${code}`)])
    socket.close()
    return text
  } catch (error) {
    return Number(/response: (\d+)/.exec(error.message)?.[1]) || error.message
  }
}

export function requestText(target, headers = HANDSHAKE) {
  const lines = Object.entries({ host: 'localhost', ...headers }).map(
    ([name, value]) => `${name}: ${value}\r\n`,
  )
  return `GET ${target} HTTP/1.1\r\n${lines.join('')}\r\n`
}
