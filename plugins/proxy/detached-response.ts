import type { ServerResponse } from 'node:http'
import type { Socket } from 'node:net'

/** How long a client has to read its answer and leave. */
const LINGER_MS = 2000

/** After a CONNECT or an upgrade, Node no longer looks after the socket. This does, for one last response. */
export function tendDetached(
  response: ServerResponse,
  socket: Socket,
  isTunnel = (): boolean => false,
): void {
  response.shouldKeepAlive = false
  socket.on('drain', () => response.emit('drain'))
  response.once('finish', () => {
    if (isTunnel()) return
    // Closing on unread bytes resets the connection, and the client might never see the answer.
    socket.end().resume()
    const deadline = setTimeout(() => socket.destroy(), LINGER_MS).unref()
    socket.once('close', () => clearTimeout(deadline))
  })
}
