import type { FastifyInstance } from 'fastify'
import { type ConfigSource, loadConfig } from '../config/load.js'
import type { Config } from '../config/model.js'
import { ConfigError } from '../site/errors.js'
import { buildApp } from './app.js'
import { Connections } from './connections.js'
import { Ports, type ServerAddress } from './ports.js'
import { findAccount, switchTo } from './run-as-user.js'

export type { ServerAddress }

/** How long `stop` waits for requests in progress. */
const DRAIN_MS = 10_000

/** A whole server, as the command runs it. */
export class Server {
  /** Add routes and plugins here before `start`. The guards and logs cover them too. */
  readonly fastify: FastifyInstance
  readonly #config: Config
  readonly #ports: Ports
  readonly #connections: Connections
  #drainsInsideClose = false
  #starting: Promise<void> | undefined
  #stopping: Promise<void> | undefined

  /** @internal */
  constructor(config: Config, fastify: FastifyInstance, ports: Ports, connections: Connections) {
    this.fastify = fastify
    this.#config = config
    this.#ports = ports
    this.#connections = connections
  }

  /** Where the server listens, in the order of `listening_ports`. Empty while it does not. */
  get addresses(): readonly ServerAddress[] {
    return this.#ports.addresses
  }

  /** Opens all ports or none. */
  start(): Promise<void> {
    if (this.#stopping)
      return Promise.reject(new ConfigError('a stopped server cannot start again: create a new one'))
    return (this.#starting ??= this.#start())
  }

  /** Closes the ports, gives requests in progress `drainMs` to finish, and flushes the logs. */
  stop({ drainMs = DRAIN_MS }: { drainMs?: number } = {}): Promise<void> {
    const deadline = setTimeout(() => this.#connections.destroyAll(), drainMs)
    this.#stopping ??= (this.#starting ?? Promise.resolve()).catch(() => undefined).then(() => this.#stop())
    return this.#stopping.finally(() => clearTimeout(deadline))
  }

  async #start(): Promise<void> {
    const { run_as_user: user } = this.#config
    try {
      const account = user === undefined ? undefined : findAccount(user)
      this.#drainInsideClose()
      await this.fastify.ready()
      await this.#ports.open()
      if (account) switchTo(account)
      this.#connections.begin()
      this.#ports.deliverTo((socket) => this.#connections.accept(socket))
    } catch (error) {
      this.#stopping ??= this.#stop()
      throw error
    }
  }

  /** The last `onClose` hook runs first: after `preClose`, where WebSockets say goodbye, and before the logs close. */
  #drainInsideClose(): void {
    try {
      this.fastify.addHook('onClose', () => this.#drain())
      this.#drainsInsideClose = true
    } catch {
      // The user has called `ready` already, so no hook can be added.
    }
  }

  async #drain(): Promise<void> {
    this.#ports.close()
    await this.#connections.drain()
    this.#ports.dropHandshakes()
  }

  async #stop(): Promise<void> {
    this.#ports.close()
    if (!this.#drainsInsideClose) await this.#drain()
    await this.fastify.close()
  }
}

/** Checks the configuration and builds the server. Nothing listens until `start`. */
export async function createServer(source: ConfigSource = {}): Promise<Server> {
  const config = await loadConfig(source)
  const connections = new Connections(config)
  const ports = new Ports(config, (message) => site.report(message))
  const { fastify, site } = await buildApp(config, connections, ports)
  return new Server(config, fastify, ports, connections)
}
