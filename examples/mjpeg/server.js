// A motion-JPEG stream, as a camera would send it: the request stays open, and `poll` adds a frame.
import { readFileSync } from 'node:fs'
import { createServer } from 'fastify-meerkat'

const frames = [1, 2, 3, 4].map((number) => readFileSync(new URL(`frame-${number}.jpg`, import.meta.url)))

const server = await createServer({
  document_root: new URL('.', import.meta.url),
  listening_ports: `127.0.0.1:${process.env.PORT ?? 8080}`,
})

server.on('request', (_request, reply, { path, state }) => {
  if (path !== '/stream') return false
  state.sent = 0
  reply.type('multipart/x-mixed-replace; boundary=frame')
  return 'more'
})

function sendFrame(_request, reply, { state }) {
  const frame = frames[state.sent++ % frames.length]
  reply.raw.write(`\r\n--frame\r\nContent-Type: image/jpeg\r\nContent-Length: ${frame.length}\r\n\r\n`)
  reply.raw.write(frame)
}
server.on('poll', sendFrame, { intervalMs: 150 })
server.on('close', ({ sent }) => sent && console.log(`A viewer left after ${sent} frames.`))

await server.start()
console.log(`${server.addresses[0].url}/stream`)
