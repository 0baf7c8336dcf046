import type { NetConnectOpts } from 'node:net'
import { type OnWait, type ProcessLimits, Slots } from '../../lib/scripts/index.js'
import type { BackEnd, Lease } from './back-end.js'
import { Connection } from './connection.js'

/**
 * A FastCGI server that someone else runs. Each request has a connection of its own, because an idle one would
 * keep a PHP process from that server's other clients.
 */
export class OutsideServer implements BackEnd {
  readonly name: string
  readonly #address: NetConnectOpts
  readonly #timeoutMs: number
  readonly #slots: Slots
  readonly #connections = new Set<Connection>()

  constructor(name: string, address: NetConnectOpts, { timeoutMs, maxProcesses }: Required<ProcessLimits>) {
    this.name = name
    this.#address = address
    this.#timeoutMs = timeoutMs
    this.#slots = new Slots(maxProcesses)
  }

  get isBusy(): boolean {
    return this.#connections.size > 0
  }

  async lease(onWait: OnWait): Promise<Lease> {
    await this.#slots.take(this.#timeoutMs, onWait)
    const connection = new Connection(this.#address, false)
    this.#connections.add(connection)
    const release = (): void => {
      connection.close()
      this.#connections.delete(connection)
      this.#slots.release()
    }
    return { connection, wasIdle: false, release }
  }

  close(): Promise<void> {
    for (const connection of this.#connections) connection.close()
    return Promise.resolve()
  }
}
