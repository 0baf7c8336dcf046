import type { AddressInfo } from 'node:net'
import type { FastifyInstance } from 'fastify'

/**
 * Our ports feed Fastify's HTTP server from outside. This takes Fastify through `listen` all the same, so that
 * `onListen` hooks run and it closes in its usual order: `preClose`, then `drain`, then `onClose`.
 */
export async function markAsListening(
  fastify: FastifyInstance,
  { host, port }: { host: string; port: number },
  drain: () => Promise<void>,
): Promise<void> {
  const { server } = fastify
  Object.assign(server, {
    // On this event Node also starts to enforce `headersTimeout`.
    listen: () => setImmediate(() => server.emit('listening')),
    address: (): AddressInfo => ({ address: host, port, family: host.includes(':') ? 'IPv6' : 'IPv4' }),
    // After a reload, the idle connections of the old application live on.
    closeIdleConnections: () => undefined,
    close: (done: () => void) => void drain().then(done),
  })
  await fastify.listen({ host, port })
}
