import type { Socket } from 'node:net'
import {
  createSecureContext,
  createServer,
  type SecureContext,
  type SecureContextOptions,
  type Server,
} from 'node:tls'
import { type Config, type Identity, readAuthorities, sitesOf } from '../../config/index.js'
import type { Listener } from '../../options/index.js'
import { hostPatternsFor } from '../../patterns/index.js'
import type { Certificate, Certificates } from './certificates.js'
import { refusePlainHttp } from './plain-requests.js'

/** The TLS side of one port. It is handed sockets, and delivers those whose handshake succeeds. */
export class TlsListener {
  readonly #server: Server
  /** Those whose clients may connect. Without any, all clients may. */
  readonly #authorities: string[] | undefined
  /** For a client that names no host, or one that has no certificate of its own. */
  readonly #usual: Certificate | undefined
  readonly #policy: Pick<SecureContextOptions, 'minVersion' | 'ciphers'>
  readonly #byHost = new Map<string, Certificate>()
  readonly #contexts = new WeakMap<Identity, SecureContext>()
  readonly #timeoutMs: number
  #usualInUse: Identity | undefined

  constructor(
    listener: Listener,
    config: Config,
    certificates: Certificates,
    deliver: (socket: Socket) => void,
  ) {
    const certificateOf = ({ ssl_certificate: file, ssl_key: key }: Config): Certificate | undefined =>
      file === undefined ? undefined : certificates.of(file, key)
    this.#timeoutMs = config.request_timeout_ms
    this.#policy = {
      minVersion: config.ssl_protocol_version === 5 ? 'TLSv1.3' : 'TLSv1.2',
      ciphers: config.ssl_cipher_list,
    }
    const { ca = config.ssl_ca_certificate } = listener
    this.#authorities = ca === undefined ? undefined : readAuthorities(ca)
    this.#usual =
      listener.certificate === undefined ? certificateOf(config) : certificates.of(listener.certificate)
    for (const site of sitesOf(config)) {
      const certificate = certificateOf(site.config)
      if (certificate) for (const host of site.hosts) this.#byHost.set(host, certificate)
    }
    this.#server = createServer(
      {
        ...this.#optionsFor(undefined),
        ...(this.#authorities && { requestCert: true, rejectUnauthorized: true }),
        ALPNProtocols: [...(config.enable_http2 ? ['h2'] : []), 'http/1.1', 'http/1.0'],
        SNICallback: (name, done) => done(null, this.#contextFor(name)),
        handshakeTimeout: config.request_timeout_ms,
      },
      (socket) => {
        socket.allowHalfOpen = socket.alpnProtocol !== 'h2'
        deliver(socket)
      },
    ).on('tlsClientError', (_error, socket) => socket.destroy())
  }

  take(socket: Socket): void {
    if (this.#usualInUse !== this.#usual?.identity) {
      this.#usualInUse = this.#usual?.identity
      this.#server.setSecureContext(this.#optionsFor(this.#usualInUse))
    }
    // A client that leaves before the handshake, as a port probe does, must not hold its place until the time limit.
    socket.allowHalfOpen = false
    refusePlainHttp(socket, this.#timeoutMs, () => this.#server.emit('connection', socket))
  }

  /** Whether a client that `before` let in might be refused here. */
  admitsFewerThan(before: TlsListener): boolean {
    const trusted = this.#authorities
    return trusted !== undefined && before.#authorities?.every((each) => trusted.includes(each)) !== true
  }

  #contextFor(name: string): SecureContext | undefined {
    const identity = hostPatternsFor(name)
      .map((host) => this.#byHost.get(host))
      .find(Boolean)?.identity
    if (identity && !this.#contexts.has(identity))
      this.#contexts.set(identity, createSecureContext(this.#optionsFor(identity)))
    return identity && this.#contexts.get(identity)
  }

  /** A context that SNI chooses brings its own authorities, so each must have ours. */
  #optionsFor(identity: Identity | undefined): SecureContextOptions {
    return { key: identity?.key, cert: identity?.cert, ca: this.#authorities, ...this.#policy }
  }
}
