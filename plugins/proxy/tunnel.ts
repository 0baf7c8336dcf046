import type { ServerResponse } from 'node:http'
import type { Socket } from 'node:net'

/** How long a target has to take the last bytes of a client that has left. */
const FLUSH_MS = 10_000

/** A client that ended its side in good order may still have bytes on their way to the target. */
export function hangUp(upstream: Socket): void {
  if (!upstream.writableEnded || upstream.writableFinished || upstream.destroyed) {
    upstream.destroy()
    return
  }
  const deadline = setTimeout(() => upstream.destroy(), FLUSH_MS).unref()
  upstream.once('close', () => clearTimeout(deadline)).destroySoon()
}

/** Joins the two sockets. Either direction may end while the other goes on. */
export function runTunnel(client: Socket, response: ServerResponse, upstream: Socket): void {
  // RFC 9110, 9.3.6: the head has no framing, and says nothing of closing.
  response.removeHeader('Transfer-Encoding')
  response.removeHeader('Connection')
  response.writeHead(200, 'Connection Established').flushHeaders()

  // As the body of the response, the target's bytes are counted by the log and paced by the throttle.
  upstream.pipe(response)
  response.once('finish', () => client.end())
  client.pipe(upstream)

  upstream.once('error', () => {
    // What the target said before it broke off still reaches the client.
    client.unpipe(upstream).resume()
    upstream.unpipe(response)
    if (response.writableFinished) client.destroySoon()
    else response.end(() => client.destroySoon())
  })
}
