import type { Readable } from 'node:stream'
import type { FastifyReply } from 'fastify'

/**
 * Calls back once when the response is complete or can no longer be sent. A response that waits behind
 * another on a pipelined connection gets no `close` event of its own when the client leaves.
 */
export function whenResponseEnds({ raw, request }: FastifyReply, callback: () => void): void {
  const { socket } = request.raw
  if (socket.destroyed) {
    process.nextTick(callback)
  } else if (raw.socket !== null) {
    raw.once('close', callback)
  } else {
    const waiting = queuedOn(socket)
    waiting.add(callback)
    raw.once('close', () => {
      if (waiting.delete(callback)) callback()
    })
  }
}

/** Fastify alone would leave the stream open if a hook sends something else, or a pipelined request never gets its turn. */
export function sendStream(reply: FastifyReply, stream: Readable): void {
  whenResponseEnds(reply, () => stream.destroy())
  void reply.send(stream)
}

/** For work that must not go on for a client that may have left. One that only ends its sending side looks the same. */
export function closeIfClientEnds(reply: FastifyReply): void {
  const { socket, httpVersionMajor } = reply.request.raw
  if (httpVersionMajor > 1) return
  const close = (): void => void socket.destroy()
  if (socket.readableEnded) close()
  socket.once('end', close)
  whenResponseEnds(reply, () => socket.off('end', close))
}

const queues = new WeakMap<object, Set<() => void>>()

function queuedOn(socket: NodeJS.EventEmitter): Set<() => void> {
  const known = queues.get(socket)
  if (known) return known
  const waiting = new Set<() => void>()
  queues.set(socket, waiting)
  socket.once('close', () => {
    for (const callback of waiting) if (waiting.delete(callback)) callback()
  })
  return waiting
}
