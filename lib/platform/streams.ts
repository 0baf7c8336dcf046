import type { Server } from 'node:http'
import type { Socket } from 'node:net'
import type { Readable } from 'node:stream'

/** Otherwise Node drops the answer to a client that ends its sending side. */
export function allowHalfOpen(server: Server): void {
  Object.assign(server, { httpAllowHalfOpen: true })
}

/** No event tells that somebody has asked a stream for data that has not come yet. */
export function onFirstRead(stream: Readable, callback: () => void): void {
  const read = stream._read.bind(stream)
  stream._read = (size) => {
    stream._read = read
    callback()
    read(size)
  }
}

/** Nothing public says that the last byte has come before `end` does, and after that none can be put back. */
export function hasReceivedAll(stream: Readable): boolean {
  return (stream as unknown as { _readableState: { ended: boolean } })._readableState.ended
}

/** Call it on `finish`, ahead of Node's listener. If that closes the connection, it then ends only our side. */
export function softenNextClose(socket: Socket): void {
  socket.destroySoon = () => socket.end()
  process.nextTick(() => Reflect.deleteProperty(socket, 'destroySoon'))
}
