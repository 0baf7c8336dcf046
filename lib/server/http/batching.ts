import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http'

/**
 * Lets the event loop read all waiting requests before any is answered. Parsing and answering then each
 * run hot in the CPU's caches, and the writes follow each other closely enough to share wake-ups.
 * A lone request waits only for the end of the current pass of the loop.
 */
export function inBatches(handler: RequestListener): RequestListener {
  let batch: [IncomingMessage, ServerResponse][] = []
  const answerAll = (): void => {
    const due = batch
    batch = []
    for (const [request, response] of due) if (!request.socket.destroyed) handler(request, response)
  }
  return (request, response) => {
    if (batch.push([request, response]) === 1) setImmediate(answerAll)
  }
}
