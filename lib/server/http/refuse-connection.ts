import type { Socket } from 'node:net'

/** Closing on unread bytes resets the connection, and the client would never see the answer. */
const LINGER_MS = 500

/** Answers a connection that no HTTP parser has taken, and closes it. */
export function refuseConnection(socket: Socket, answer: string): void {
  socket.end(answer).resume()
  setTimeout(() => socket.destroy(), LINGER_MS).unref()
}
