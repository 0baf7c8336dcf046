import Fastify from 'fastify'
import staticFiles from 'fastify-meerkat/static'
import websocket, { WebSocketGroup } from 'fastify-meerkat/websocket'

const room = new WebSocketGroup()
const announce = (message) => room.broadcast(JSON.stringify({ ...message, present: room.size }))
let guests = 0

function chat(socket) {
  const name = `Guest ${++guests}`
  room.add(socket)
  announce({ text: `${name} joined.` })
  socket.on('message', (data) => announce({ name, text: data.toString() }))
  socket.on('close', () => announce({ text: `${name} left.` }))
}

const app = Fastify()
app.register(staticFiles, { root: new URL('public', import.meta.url) })
app.register(websocket, { handlers: [{ uri: '/chat', handler: chat, maxMessageSize: 2000 }] })
process.once('SIGINT', () => app.close())
console.log(await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT ?? 8080) }))
