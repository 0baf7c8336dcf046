import type { Server, Socket } from 'node:net'
import { createServer } from 'node:tls'
import { readAuthorities, readIdentity } from '../config/certificates.js'
import type { Listener } from '../config/listeners.js'
import type { Config } from '../config/model.js'

/** A TLS server that does not listen. It is handed sockets, and delivers those whose handshake succeeds. */
export function createTlsFor(listener: Listener, config: Config, deliver: (socket: Socket) => void): Server {
  const { certificate = config.ssl_certificate ?? '', ca = config.ssl_ca_certificate } = listener
  return createServer(
    {
      ...readIdentity(certificate),
      ...(ca !== undefined && { ca: readAuthorities(ca), requestCert: true, rejectUnauthorized: true }),
      minVersion: 'TLSv1.2',
      ALPNProtocols: ['http/1.1', 'http/1.0'],
      handshakeTimeout: config.request_timeout_ms,
    },
    deliver,
  ).on('tlsClientError', (_error, socket) => socket.destroy())
}
