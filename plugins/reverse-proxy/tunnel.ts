import type { Socket } from 'node:net'
import { type Duplex, pipeline } from 'node:stream'
import type { FastifyReply } from 'fastify'
import { flushBodilessHead } from '../../lib/platform/index.js'
import { applyHead } from '../../lib/scripts/index.js'
import type { Upgrade } from '../../lib/serving/index.js'
import type { HeaderField } from '../../lib/text/index.js'

/** How long the other side may go on once one has ended. */
const GOODBYE_MS = 5000
/** The system then finds out if a silent client has gone. */
const PROBE_AFTER_MS = 60_000

/** Sends the back end's 101 to the client, and joins the two sockets. */
export function openTunnel(
  reply: FastifyReply,
  upgrade: Upgrade,
  headers: HeaderField[],
  backEnd: Duplex,
): void {
  const { raw } = reply.hijack()
  const client: Socket = upgrade.socket
  const close = (): void => {
    client.destroy()
    backEnd.destroy()
  }
  try {
    applyHead(reply, { status: 101, headers })
    for (const [name, value] of Object.entries(reply.getHeaders()))
      if (value !== undefined) raw.setHeader(name, value)
    raw.writeHead(101, { connection: 'Upgrade', upgrade: 'websocket' })
    // A 101 has no body, so only this sends its head.
    flushBodilessHead(raw)
  } catch (error) {
    close()
    throw error
  }
  upgrade.release()
  client.setKeepAlive(true, PROBE_AFTER_MS)
  if (upgrade.head.length > 0) backEnd.write(upgrade.head)
  const onEnd = (error: Error | null): void => (error ? close() : void setTimeout(close, GOODBYE_MS).unref())
  // With TLS, the listeners of two pipelines would make Node warn of a leak.
  client.setMaxListeners(2 * client.getMaxListeners())
  pipeline(client, backEnd, onEnd)
  pipeline(backEnd, client, onEnd)
}
