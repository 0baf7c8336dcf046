import { connect, type Socket } from 'node:net'

/** RFC 8305, 5. */
const HEAD_START_MS = 250

/**
 * Tries IP addresses in order, each with a head start on the next, and keeps the first that answers.
 * Node's `autoSelectFamily` drops an attempt when it starts the next, which fails on slow links.
 */
export function firstConnection(
  addresses: readonly string[],
  port: number,
  signal: AbortSignal,
): Promise<Socket> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted()
    const untried = [...addresses]
    const attempts = new Set<Socket>()
    let timer: NodeJS.Timeout | undefined
    let firstError: Error | undefined

    function settle(outcome: Socket | Error): void {
      clearTimeout(timer)
      signal.removeEventListener('abort', onAbort)
      for (const attempt of attempts) if (attempt !== outcome) attempt.destroy()
      attempts.clear()
      if (outcome instanceof Error) reject(outcome)
      else resolve(outcome)
    }

    function onAbort(): void {
      settle(signal.reason as Error)
    }

    function tryNext(): void {
      clearTimeout(timer)
      const host = untried.shift()
      if (host === undefined) {
        if (attempts.size === 0) settle(firstError ?? new Error('there is no address to try'))
        return
      }
      const socket = connect({ host, port, noDelay: true, allowHalfOpen: true })
      attempts.add(socket)
      socket.once('connect', () => settle(socket))
      socket.on('error', (error) => {
        firstError ??= error
        if (attempts.delete(socket)) tryNext()
      })
      timer = setTimeout(tryNext, HEAD_START_MS)
    }

    signal.addEventListener('abort', onAbort)
    tryNext()
  })
}
