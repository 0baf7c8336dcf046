import type { Socket } from 'node:net'
import type { WebSocket } from 'ws'

/** A queued message costs far more memory than its bytes, if it is small. */
const MAX_QUEUED_MESSAGES = 65_536
const MAX_UNANSWERED_PINGS = 2

type Fail = (thrown: unknown) => void
type Sent = (error?: Error) => void

export function runGuarded(run: () => unknown, fail: Fail): void {
  try {
    const result = run()
    if (result instanceof Promise) result.catch(fail)
  } catch (thrown) {
    fail(thrown)
  }
}

/** Otherwise one client's message that a listener cannot parse would end the process. */
export function catchListenerFailures(socket: WebSocket, fail: Fail): void {
  socket.emit = (event: string | symbol, ...args: unknown[]) => {
    const listeners = socket.rawListeners(event)
    for (const listener of listeners) runGuarded(() => Reflect.apply(listener, socket, args), fail)
    return listeners.length > 0
  }
}

/** No close frame is sent: it would wait behind all that the client does not read. */
export function dropWhenBehind(socket: WebSocket, maxBytes: number, report: (reason: string) => void): void {
  const send = socket.send.bind(socket)
  let queued = 0
  const check = (): void => {
    if (socket.readyState !== socket.OPEN) return
    if (socket.bufferedAmount <= maxBytes && queued < MAX_QUEUED_MESSAGES) return
    report(`the client is ${socket.bufferedAmount} bytes behind`)
    socket.terminate()
  }
  socket.send = (data: Parameters<typeof send>[0], second?: object, third?: Sent) => {
    const [options, sent] = typeof second === 'function' ? [{}, second as Sent] : [second ?? {}, third]
    check()
    if (socket.bufferedAmount === 0) {
      send(data, options, sent)
      return
    }
    send(data, options, (error) => {
      queued--
      sent?.(error)
    })
    queued++
  }
  // Each ping is answered, so pings alone can fill the buffer.
  socket.on('ping', check)
}

/** Any byte counts as an answer, because a pong may be stuck behind a long message. */
export function dropWhenSilent(socket: WebSocket, connection: Socket, intervalMs: number): void {
  let heard = connection.bytesRead
  let unanswered = 0
  const timer = setInterval(() => {
    if (connection.bytesRead !== heard || socket.isPaused) unanswered = 0
    heard = connection.bytesRead
    if (unanswered++ < MAX_UNANSWERED_PINGS) socket.ping()
    else socket.terminate()
  }, intervalMs).unref()
  socket.once('close', () => clearInterval(timer))
}
