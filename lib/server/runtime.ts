import type { Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import type { TLSSocket } from 'node:tls'
import type { Config } from '../config/index.js'
import { ConfigError } from '../errors/index.js'
import { markAsListening } from '../platform/index.js'
import { Application } from '../site/index.js'
import { Metrics, type StateStore } from '../state/index.js'
import { type App, type AppOptions, buildApp } from './app.js'
import { Http1Connections } from './http1/connections.js'
import { Http2Connections } from './http2/connections.js'
import { redirectToHttps } from './https-redirect.js'
import type { ServerAddress } from './listen.js'
import { Ports } from './ports.js'
import type { Protocol } from './http/protocol.js'
import { findAccount, switchTo } from './run-as-user.js'
import type { Reload, Service } from './service.js'

/** How long `stop` waits for requests in progress. */
const DRAIN_MS = 10_000
const RETIRE_CHECK_MS = 250

interface RuntimeOptions {
  store?: StateStore
  /** Gives the configuration when Fastify loads its plugins, since a program may set options until then. */
  finalConfig?: () => Promise<Config>
}

/** Ports, connections and the application behind them, from start through reloads to stop. */
export class Runtime implements Service {
  app: App
  readonly metrics = new Metrics()
  #config: Config
  readonly #store: StateStore | undefined
  readonly #http1 = new Http1Connections()
  readonly #http2 = new Http2Connections()
  readonly #protocols: Protocol[] = [this.#http1, this.#http2]
  readonly #ports = new Ports((message) => this.report(message), this.metrics)
  readonly #retired = new Set<App>()
  #starting: Promise<void> | undefined
  #stopping: Promise<void> | undefined
  #draining: Promise<void> | undefined

  constructor(config: Config, { store, finalConfig }: RuntimeOptions = {}) {
    this.#config = config
    this.#store = store
    this.app = this.#build(
      async () => (this.#config = (await finalConfig?.()) ?? config),
      finalConfig !== undefined,
    )
  }

  report(message: string): void {
    this.app.site.report(message)
  }

  get addresses(): readonly ServerAddress[] {
    return this.#ports.addresses
  }

  start(): Promise<void> {
    if (this.#stopping)
      return Promise.reject(new ConfigError('a stopped server cannot start again: create a new one'))
    return (this.#starting ??= this.#start())
  }

  stop(drainMs = DRAIN_MS): Promise<void> {
    const deadline = setTimeout(() => {
      this.#ports.close()
      for (const protocol of this.#protocols) protocol.destroyAll()
    }, drainMs)
    this.#stopping ??= (this.#starting ?? Promise.resolve()).catch(() => undefined).then(() => this.#stop())
    return this.#stopping.finally(() => clearTimeout(deadline))
  }

  async prepareReload(config: Config): Promise<Reload> {
    const app = this.#build(() => config)
    const abort = (): Promise<void> => app.fastify.close().catch(() => undefined)
    try {
      await app.fastify.ready()
      const updatePorts = this.#ports.prepare(config)
      await this.#markAsListening(app)
      const commit = (): Promise<void> => {
        if (this.#stopping) return abort()
        void this.#retire(this.app)
        this.app = app
        updatePorts()
        for (const protocol of this.#protocols) protocol.switchTo(app.fastify.server, config)
        return Promise.resolve()
      }
      return { abort, commit }
    } catch (error) {
      await abort()
      throw error
    }
  }

  #build(config: AppOptions['config'], isEmbedded = false): App {
    return buildApp({
      config,
      isEmbedded,
      store: this.#store,
      metrics: this.metrics,
      createHttpServer: (handler) => this.#http1.createHttpServer(handler),
      onPredictable: (server) => this.#http1.allowShortcut(server),
      pendingResponseOn: (socket) => this.#http1.pendingResponseOn(socket),
      redirectToHttps: redirectToHttps(this.#ports),
    })
  }

  async #markAsListening(app: App): Promise<void> {
    const { host, port } = this.addresses.find(({ path }) => path === undefined) ?? {
      host: '127.0.0.1',
      port: 0,
    }
    const drainIfLast = (): Promise<void> => {
      if (this.#stopping ?? app === this.app) return (this.#draining ??= this.#drain())
      this.#http1.forget(app.fastify.server)
      return Promise.resolve()
    }
    if (this.addresses.length > 0) await markAsListening(app.fastify, { host, port }, drainIfLast)
  }

  async #start(): Promise<void> {
    try {
      await this.app.fastify.ready()
      const { run_as_user: user } = this.#config
      const account = user === undefined ? undefined : findAccount(user)
      await this.#ports.open(this.#config)
      if (account) switchTo(account)
      await this.#markAsListening(this.app)
      for (const protocol of this.#protocols) protocol.switchTo(this.app.fastify.server, this.#config)
      this.#ports.deliverTo((socket) => this.#protocolOf(socket).accept(socket))
    } catch (error) {
      await (this.#stopping ??= this.#stop()).catch(() => undefined)
      throw error
    }
  }

  #protocolOf(socket: Socket): Protocol {
    return (socket as Partial<TLSSocket>).alpnProtocol === 'h2' ? this.#http2 : this.#http1
  }

  async #retire(app: App): Promise<void> {
    this.#retired.add(app)
    const { backgroundWork } = Application.of(app.fastify)
    do await sleep(RETIRE_CHECK_MS, undefined, { ref: false })
    while (
      this.#protocols.some((protocol) => protocol.isInUse(app.fastify.server)) ||
      backgroundWork.some(({ isBusy }) => isBusy)
    )
    if (this.#retired.delete(app)) await app.fastify.close()
  }

  async #drain(): Promise<void> {
    if (this.#answersWhileDraining) await Promise.all(this.#protocols.map((protocol) => protocol.settle()))
    this.#ports.close()
    await Promise.all(this.#protocols.map((protocol) => protocol.drain()))
    this.#ports.dropHandshakes()
  }

  get #answersWhileDraining(): boolean {
    return Application.of(this.app.fastify).answersWhileDraining
  }

  async #stop(): Promise<void> {
    if (!this.#answersWhileDraining) this.#ports.close()
    const apps = [this.app, ...this.#retired]
    this.#retired.clear()
    await Promise.all(apps.map(({ fastify }) => fastify.close())).finally(() => this.#ports.close())
  }
}
