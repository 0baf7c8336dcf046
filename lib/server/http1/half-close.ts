import type { Socket } from 'node:net'
import { type Connection, isBusy } from './idleness.js'

const CHECK_EVERY_MS = 250
/** This outlasts a silent script. */
const PATIENCE_MS = 120_000
/** A client that only ends its sending side does so at once. One that has seen part of the answer has likely left. */
const PATIENCE_MID_ANSWER_MS = 5000
const NOTHING = Buffer.alloc(0)

/**
 * For a client that has ended its sending side and is owed an answer (RFC 9112, 9.6). One that has left looks the
 * same until it refuses our bytes, so an answer that stays silent gets only so long.
 */
export function watchHalfClosed(socket: Socket, connection: Connection): void {
  if (!isBusy(connection)) return
  const patienceMs = connection.response?.headersSent ? PATIENCE_MID_ANSWER_MS : PATIENCE_MS
  let last = { bytesWritten: socket.bytesWritten, at: performance.now() }
  const timer = setInterval(() => {
    const { bytesWritten, writableLength, writable } = socket
    if (bytesWritten !== last.bytesWritten || writableLength > 0)
      last = { bytesWritten, at: performance.now() }
    if (performance.now() - last.at > patienceMs) socket.destroy()
    // Nothing is read any more, so only a write shows that the client has refused the one before.
    else if (writable && writableLength === 0) socket.write(NOTHING)
  }, CHECK_EVERY_MS).unref()
  socket.once('close', () => clearInterval(timer))
}
