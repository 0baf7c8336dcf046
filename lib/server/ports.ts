import { createServer, type Server, type Socket } from 'node:net'
import type { Config } from '../config/index.js'
import { errorMessage, systemReason } from '../errors/index.js'
import { UNIX_CLIENT } from '../http/index.js'
import type { Listener } from '../options/index.js'
import type { Metrics } from '../state/index.js'
import { refuseConnection } from './http/refuse-connection.js'
import { listen, type ServerAddress } from './listen.js'
import { Certificates } from './tls/certificates.js'
import { TlsListener } from './tls/listener.js'

const TOO_MANY =
  'HTTP/1.1 503 Service Unavailable\r\nRetry-After: 1\r\nContent-Length: 0\r\nConnection: close\r\n\r\n'
const MAX_LINGERING = 64
const REPORT_REFUSALS_EVERY_MS = 60_000

/** The listening sockets. They pass each connection on once TLS is done. */
export class Ports {
  addresses: ServerAddress[] = []
  readonly #report: (message: string) => void
  readonly #metrics: Metrics
  readonly #servers: Server[] = []
  readonly #redirecting = new WeakSet<Socket>()
  /** Clients that came before the server was ready. Not a byte of theirs has been read. */
  readonly #waiting = new Map<Socket, () => void>()
  /** The sockets underneath TLS, each with the place of its listener. */
  readonly #encrypted = new Map<Socket, number>()
  /** By the place of the listener in `listening_ports`. */
  #tls: (TlsListener | undefined)[] = []
  #certificates: Certificates | undefined
  #maxConnections = Infinity
  #lingering = 0
  #reportedRefusalAt = -Infinity
  #deliver: ((socket: Socket) => void) | undefined

  constructor(report: (message: string) => void, metrics: Metrics) {
    this.#report = report
    this.#metrics = metrics
  }

  async open(config: Config): Promise<void> {
    this.prepare(config)()
    const addresses: ServerAddress[] = []
    for (const [index, listener] of config.listening_ports.entries()) {
      try {
        addresses.push(await this.#listen(listener, index, config.listen_backlog))
      } catch (error) {
        const isLastChance = addresses.length === 0 && index === config.listening_ports.length - 1
        if (!listener.isOptional || isLastChance) throw error
        this.#report(`an optional port is left out: ${errorMessage(error)}`)
      }
    }
    this.addresses = addresses
  }

  /** Reads the certificates now. The function puts them to use, and closes the connections that they might not admit. */
  prepare(config: Config): () => void {
    const deliver = (socket: Socket): void => this.#deliver?.(socket)
    const certificates = new Certificates()
    const tls = config.listening_ports.map((listener) =>
      listener.role === 'https' ? new TlsListener(listener, config, certificates, deliver) : undefined,
    )
    return () => {
      const isStricter = this.#tls.map((before, index) => before && tls[index]?.admitsFewerThan(before))
      for (const [socket, index] of this.#encrypted) if (isStricter[index]) socket.destroy()
      this.#tls = tls
      this.#certificates?.stop()
      this.#certificates = certificates
      void certificates.watch(this.#report)
      this.#maxConnections = Math.ceil((config.max_connections || Infinity) / config.workers)
    }
  }

  deliverTo(deliver: (socket: Socket) => void): void {
    this.#deliver = deliver
    for (const proceed of this.#waiting.values()) proceed()
    this.#waiting.clear()
  }

  isRedirecting(socket: Socket): boolean {
    return this.#redirecting.has(socket)
  }

  close(): void {
    for (const server of this.#servers) server.close()
    for (const socket of this.#waiting.keys()) socket.destroy()
    this.#certificates?.stop()
    this.addresses = []
  }

  /** Once all requests are done, what is left underneath TLS has not finished its handshake. */
  dropHandshakes(): void {
    for (const socket of this.#encrypted.keys()) socket.destroy()
  }

  async #listen(listener: Listener, index: number, backlog?: number): Promise<ServerAddress> {
    const take = (socket: Socket): void => this.#take(socket, listener, index)
    const server = createServer({ allowHalfOpen: true, noDelay: true, pauseOnConnect: true }, (socket) => {
      if (this.#deliver) take(socket)
      else
        this.#waiting.set(
          socket.on('error', () => undefined),
          () => take(socket),
        )
    })
    const address = await listen(server, listener, backlog)
    this.#servers.push(
      server.on('error', (error) => this.#report(`cannot accept a connection: ${systemReason(error)}`)),
    )
    return address
  }

  #take(socket: Socket, { role, path }: Listener, index: number): void {
    if (socket.destroyed) return
    if (this.#metrics.connections >= this.#maxConnections) {
      this.#refuse(socket, role === 'https')
      return
    }
    this.#metrics.connections++
    socket.once('close', () => {
      this.#metrics.connections--
      this.#encrypted.delete(socket)
    })
    const tls = this.#tls[index]
    if (tls) {
      this.#encrypted.set(socket, index)
      tls.take(socket)
      return
    }
    if (path !== undefined) Object.defineProperty(socket, 'remoteAddress', { value: UNIX_CLIENT })
    if (role === 'redirect') this.#redirecting.add(socket)
    this.#deliver?.(socket)
    socket.resume()
  }

  /** A handshake would cost what the limit is there to save, so a TLS client is told nothing. */
  #refuse(socket: Socket, isTls: boolean): void {
    this.#metrics.add('refused')
    if (performance.now() - this.#reportedRefusalAt > REPORT_REFUSALS_EVERY_MS) {
      this.#reportedRefusalAt = performance.now()
      this.#report('max_connections is reached, and further connections are refused')
    }
    if (isTls || this.#lingering === MAX_LINGERING) {
      socket.destroy()
      return
    }
    this.#lingering++
    socket.on('error', () => undefined).once('close', () => this.#lingering--)
    refuseConnection(socket, TOO_MANY)
  }
}
