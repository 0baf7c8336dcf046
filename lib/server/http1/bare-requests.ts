import type { Socket } from 'node:net'
import { isUpgraded } from '../../platform/index.js'
import type { Connection } from './idleness.js'

const BARE_END = / HTTP\/1\.[01]\n\n$/
const TAIL_BYTES = 16

/**
 * Node's lenient parser takes the two LFs of `GET / HTTP/1.0\n\n` for one line end, and waits for a header. One more LF ends
 * the head. If the same text was the end of a body, the parser skips that LF, as it does any between requests.
 */
export function endBareRequests(socket: Socket, connection: Connection): void {
  let tail = ''
  const onData = (data: Buffer): void => {
    if (isUpgraded(socket)) {
      socket.off('data', onData)
      return
    }
    tail = tail.slice(-TAIL_BYTES) + data.toString('latin1', Math.max(0, data.length - TAIL_BYTES))
    const isInBody = connection.response?.req.complete === false
    if (!isInBody && BARE_END.test(tail)) socket.unshift(Buffer.from('\n'))
  }
  socket.on('data', onData)
}
