import type { ServerResponse } from 'node:http'

/** Node reads on for as long as no response has output, so the queue needs a limit of its own. */
const MAX_WAITING = 1024
const SAFE_METHODS = new Set<unknown>(['GET', 'HEAD', 'OPTIONS', 'PROPFIND'])

export interface Queue {
  /** The latest response that all later requests on the connection must wait for. */
  barrier?: ServerResponse
  waiting: number
}

/** RFC 9112, 9.3.2: pipelined requests may be worked on together only while all of them are safe. */
export function answerInOrder(queue: Queue, response: ServerResponse, answer: () => void): void {
  const { method, socket } = response.req
  const isOrdered = !SAFE_METHODS.has(method) || queue.barrier?.writableFinished === false
  queue.barrier = isOrdered ? response : undefined
  // Node gives a response the socket when all before it are complete.
  if (!isOrdered || response.socket) answer()
  else if (++queue.waiting > MAX_WAITING) socket.destroy()
  else {
    response.once('socket', () => {
      queue.waiting--
      answer()
    })
  }
}
