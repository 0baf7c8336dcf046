import { once } from 'node:events'
import http from 'node:http'

/** Answers with what it was asked. */
export async function echo(request, response) {
  const body = await request.toArray().catch(() => [])
  const { method, url, headers } = request
  response.setHeader('content-type', 'application/json')
  response.end(JSON.stringify({ method, url, headers, body: String(Buffer.concat(body)) }))
}

/** A server on loopback for the reverse proxy to reach. */
export async function backEnd(
  t,
  handler = echo,
  { server = http.createServer(), at = [0, '127.0.0.1'] } = {},
) {
  await once(server.on('request', handler).listen(...at), 'listening')
  t.teardown(() => server.close().closeAllConnections())
  const { port } = server.address()
  return { server, port, url: `http://127.0.0.1:${port}` }
}
