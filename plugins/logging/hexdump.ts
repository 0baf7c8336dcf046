import type { Server, Socket } from 'node:net'
import { Server as TlsServer } from 'node:tls'
import { interceptWrites } from '../../lib/platform/index.js'
import type { LogFile } from './log-file.js'

const BYTES_PER_ROW = 16

function hexRows(bytes: Buffer): string {
  let rows = ''
  for (let at = 0; at < bytes.length; at += BYTES_PER_ROW) {
    const end = at + BYTES_PER_ROW
    const hex = bytes.toString('hex', at, end).replace(/../g, ' $&')
    const text = bytes.toString('latin1', at, end).replace(/[^\x20-\x7e]/g, '.')
    rows += `${at.toString(16).padStart(6, '0')} ${hex.padEnd(3 * BYTES_PER_ROW)}  ${text}\n`
  }
  return rows
}

/** Records what each connection carries, inside TLS where there is TLS. */
export function dumpTraffic(server: Server, log: LogFile): void {
  server.on(server instanceof TlsServer ? 'secureConnection' : 'connection', (socket: Socket) => {
    const local = `${socket.localAddress ?? '-'}:${socket.localPort ?? '-'}`
    const remote = `${socket.remoteAddress ?? '-'}:${socket.remotePort ?? '-'}`
    const record = (arrow: string, bytes: Buffer): void =>
      log.write(
        `${new Date().toISOString()} ${local} ${arrow} ${remote} ${bytes.length} bytes\n${hexRows(bytes)}`,
      )
    socket.prependListener('data', (bytes: Buffer) => record('<-', bytes))
    // Only `on` makes Node's HTTP server pass incoming bytes through the stream at all.
    socket.on('data', () => undefined)
    interceptWrites(socket, (bytes, send, done) => {
      if (bytes.length > 0) record('->', bytes)
      send(bytes, done)
    })
  })
}
