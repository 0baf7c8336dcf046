import type { Socket } from 'node:net'
import { refuseConnection } from '../http/refuse-connection.js'

const TEXT = '400 Bad Request\nThis port speaks HTTPS: start the address with https://\n'
const ANSWER = `HTTP/1.1 400 Bad Request\r\nContent-Type: text/plain\r\nContent-Length: ${TEXT.length}\r\nConnection: close\r\n\r\n${TEXT}`

/**
 * Calls `onTls` once the client has sent something other than plain HTTP. A browser sends that to an address typed
 * without `https://`, and would show only that the connection has failed.
 */
export function refusePlainHttp(socket: Socket, timeoutMs: number, onTls: () => void): void {
  const timer = setTimeout(() => socket.destroy(), timeoutMs)
  socket.on('error', () => undefined).once('close', () => clearTimeout(timer))
  socket.once('readable', () => {
    clearTimeout(timer)
    const start = socket.read() as Buffer | null
    if (start === null) socket.destroy()
    else if (/[A-Z]/.test(start.toString('latin1', 0, 1))) refuseConnection(socket, ANSWER)
    else {
      socket.unshift(start)
      onTls()
    }
  })
}
