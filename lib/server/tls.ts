import type { Server, Socket } from 'node:net'
import { createServer } from 'node:tls'
import { type Config, readAuthorities, readIdentity } from '../config/index.js'
import type { Listener } from '../options/index.js'

export interface Tls {
  /** It does not listen. It is handed sockets, and delivers those whose handshake succeeds. */
  server: Server
  /** Those whose clients may connect. Without any, all clients may. */
  authorities: string[] | undefined
}

export function createTlsFor(listener: Listener, config: Config, deliver: (socket: Socket) => void): Tls {
  const { certificate = config.ssl_certificate ?? '', ca = config.ssl_ca_certificate } = listener
  const authorities = ca === undefined ? undefined : readAuthorities(ca)
  const server = createServer(
    {
      ...readIdentity(certificate),
      ...(authorities && { ca: authorities, requestCert: true, rejectUnauthorized: true }),
      minVersion: 'TLSv1.2',
      ALPNProtocols: ['http/1.1', 'http/1.0'],
      handshakeTimeout: config.request_timeout_ms,
    },
    deliver,
  ).on('tlsClientError', (_error, socket) => socket.destroy())
  return { server, authorities }
}

/** Whether a client that `before` let in might be refused by `next`. */
export function admitsFewer(next: Tls | undefined, before: Tls | undefined): boolean {
  const trusted = next?.authorities
  return trusted !== undefined && before?.authorities?.every((each) => trusted.includes(each)) !== true
}
