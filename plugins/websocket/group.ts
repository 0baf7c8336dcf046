import type { RawData, WebSocket } from 'ws'

/** Sockets that get the same messages, such as a chat room. A socket leaves when it closes. */
export class WebSocketGroup implements Iterable<WebSocket> {
  readonly #leavers = new Map<WebSocket, () => void>()

  get size(): number {
    return this.#leavers.size
  }

  add(socket: WebSocket): this {
    if (socket.readyState === socket.CLOSED || this.#leavers.has(socket)) return this
    const leave = (): void => void this.delete(socket)
    this.#leavers.set(socket, leave)
    // First, so that the user's own listeners find it gone.
    socket.prependListener('close', leave)
    return this
  }

  delete(socket: WebSocket): boolean {
    const leave = this.#leavers.get(socket)
    if (leave) socket.off('close', leave)
    return this.#leavers.delete(socket)
  }

  /** A string goes as text and bytes as binary, unless `binary` says otherwise. */
  broadcast(
    data: string | Uint8Array | RawData,
    options: { except?: WebSocket; binary?: boolean } = {},
  ): void {
    const { except, binary = typeof data !== 'string' } = options
    // Encoded once, and shared by all who have to queue it.
    const bytes = Array.isArray(data)
      ? Buffer.concat(data)
      : Buffer.from(data instanceof ArrayBuffer ? new Uint8Array(data) : data)
    for (const socket of this)
      if (socket !== except && socket.readyState === socket.OPEN) socket.send(bytes, { binary })
  }

  [Symbol.iterator](): Iterator<WebSocket> {
    return this.#leavers.keys()
  }
}
