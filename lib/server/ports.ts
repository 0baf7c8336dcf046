import { once } from 'node:events'
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net'
import type { Config } from '../config/index.js'
import { ConfigError, errorCode, systemReason } from '../errors/index.js'
import type { Listener } from '../options/index.js'
import { admitsFewer, createTlsFor, type Tls } from './tls.js'

export interface ServerAddress {
  protocol: 'http' | 'https'
  /** The IP address that is bound. */
  host: string
  port: number
  /** A URL that reaches it from this machine, with no final slash. */
  url: string
}

const BACKLOG = 4096
const LOOPBACK_FOR: Partial<Record<string, string>> = { '0.0.0.0': '127.0.0.1', '::': '::1' }
const ADVICE: Partial<Record<string, string>> = {
  EADDRINUSE: 'the port is already in use; stop the other program or choose another with -listening_ports',
  EACCES: 'permission denied; a port below 1024 needs root or CAP_NET_BIND_SERVICE',
  EADDRNOTAVAIL: 'this machine has no such address',
  ENOTFOUND: 'the host name is unknown',
  EAI_AGAIN: 'the host name could not be looked up',
}

export function hostInUrl(address: string): string {
  return address.includes(':') ? `[${address}]` : address
}

export function listenFailure({ host, port }: Listener, error: unknown): Error {
  return new ConfigError(
    `cannot listen on ${hostInUrl(host)}:${port}: ${ADVICE[errorCode(error) ?? ''] ?? systemReason(error)}`,
  )
}

/** The listening sockets. They know nothing of HTTP, and pass each connection on once TLS is done. */
export class Ports {
  addresses: ServerAddress[] = []
  readonly #report: (message: string) => void
  readonly #servers: Server[] = []
  readonly #redirecting = new WeakSet<Socket>()
  /** Clients that came before the server was ready. Not a byte of theirs has been read. */
  readonly #waiting = new Map<Socket, () => void>()
  /** The sockets underneath TLS, each with the place of its listener. */
  readonly #encrypted = new Map<Socket, number>()
  /** By the place of the listener in `listening_ports`. */
  #tls: (Tls | undefined)[] = []
  #deliver: ((socket: Socket) => void) | undefined

  constructor(report: (message: string) => void) {
    this.#report = report
  }

  async open(config: Config): Promise<void> {
    this.prepareCertificates(config)()
    const addresses: ServerAddress[] = []
    for (const [index, listener] of config.listening_ports.entries())
      addresses.push(await this.#listen(listener, index))
    this.addresses = addresses
  }

  /** Reads them now. The function puts them to use, and closes the connections that they might not admit. */
  prepareCertificates(config: Config): () => void {
    const deliver = (socket: Socket): void => this.#deliver?.(socket)
    const tls = config.listening_ports.map((listener) =>
      listener.role === 'https' ? createTlsFor(listener, config, deliver) : undefined,
    )
    return () => {
      const isStricter = tls.map((next, index) => admitsFewer(next, this.#tls[index]))
      for (const [socket, index] of this.#encrypted) if (isStricter[index]) socket.destroy()
      this.#tls = tls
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
    this.addresses = []
  }

  /** Once all requests are done, what is left underneath TLS has not finished its handshake. */
  dropHandshakes(): void {
    for (const socket of this.#encrypted.keys()) socket.destroy()
  }

  async #listen(listener: Listener, index: number): Promise<ServerAddress> {
    const take = (socket: Socket): void => this.#take(socket, listener, index)
    const server = createServer({ allowHalfOpen: true, noDelay: true, pauseOnConnect: true }, (socket) => {
      if (this.#deliver) take(socket)
      else
        this.#waiting.set(
          socket.on('error', () => undefined),
          () => take(socket),
        )
    })
    const { host, port, dualStack } = listener
    try {
      await once(
        server.listen({ host, port, ipv6Only: host === '::' && !dualStack, backlog: BACKLOG }),
        'listening',
      )
    } catch (error) {
      throw listenFailure(listener, error)
    }
    this.#servers.push(
      server.on('error', (error) => this.#report(`cannot accept a connection: ${systemReason(error)}`)),
    )
    const bound = server.address() as AddressInfo
    const protocol = listener.role === 'https' ? 'https' : 'http'
    const url = `${protocol}://${hostInUrl(LOOPBACK_FOR[bound.address] ?? bound.address)}:${bound.port}`
    return { protocol, host: bound.address, port: bound.port, url }
  }

  #take(socket: Socket, { role }: Listener, index: number): void {
    const tls = this.#tls[index]
    if (tls) {
      this.#encrypted.set(
        socket.once('close', () => this.#encrypted.delete(socket)),
        index,
      )
      tls.server.emit('connection', socket)
      return
    }
    if (role === 'redirect') this.#redirecting.add(socket)
    this.#deliver?.(socket)
    socket.resume()
  }
}
