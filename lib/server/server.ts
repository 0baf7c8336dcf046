import type { FastifyInstance, RouteGenericInterface } from 'fastify'
import {
  type Config,
  type ConfigInput,
  type ConfigSource,
  loadConfig,
  mainName,
  type OptionsOf,
  PLUGINS,
  withOption,
} from '../config/index.js'
import { ConfigError } from '../errors/index.js'
import type {
  HttpErrorHandler,
  Middleware,
  RouteHandler,
  UriHandler,
  UriHandlerSettings,
  UsualRoute,
} from '../handlers/index.js'
import { compileUri } from '../patterns/index.js'
import { openListeners } from '../options/index.js'
import { DEFAULT_POLL_MS, Events, type ServerEvents } from './events.js'
import type { ServerAddress } from './listen.js'
import { type RequestHandler, requestHandlerFor } from './request-handler.js'
import type { Runtime } from './runtime.js'

type WebSocketRoute = OptionsOf<'websocket'>['handlers'][number]

/** Adds a URI handler for one method and one whole path, such as `/users/:id` or `/files/*`. */
type AddRoute<Self> = <Route extends RouteGenericInterface = UsualRoute, Path extends string = string>(
  path: Path,
  handler: RouteHandler<Path, Route>,
  settings?: Omit<UriHandlerSettings, 'method'>,
) => Self

/** A whole server, as the command runs it. Add your own code to it before `start`. */
export class Server {
  /** For routes and plugins of your own. The guards and logs cover them too. */
  readonly fastify: FastifyInstance
  /** Mounts the server in Express or `http.createServer`, in place of `start`. It calls `next` on a miss. */
  readonly handler: RequestHandler
  /** GET includes HEAD. */
  readonly get = this.#routeMethod('get')
  readonly post = this.#routeMethod('post')
  readonly put = this.#routeMethod('put')
  readonly patch = this.#routeMethod('patch')
  readonly delete = this.#routeMethod('delete')
  readonly all = this.#routeMethod('all')
  readonly #runtime: Runtime
  #events: Events | undefined
  #errorHandler: HttpErrorHandler | undefined
  #isSealed = false

  #config: Config
  #isComposed = false

  /** @internal */
  constructor(config: Config, createRuntime: (finalConfig: () => Promise<Config>) => Runtime) {
    this.#config = config
    this.#runtime = createRuntime(async () => {
      this.#isComposed = true
      this.#config = await loadConfig(this.#config)
      if (this.#config.workers !== 1)
        throw new ConfigError('workers: only the meerkat command can start worker processes')
      return this.#config
    })
    this.fastify = this.#runtime.app.fastify
    this.handler = requestHandlerFor(this.fastify)
    this.fastify.addHook('onReady', (done) => {
      this.#isSealed = true
      done()
    })
  }

  /** Where the server listens, in the order of `listening_ports`. Empty while it does not. */
  get addresses(): readonly ServerAddress[] {
    return this.#runtime.addresses
  }

  /** The checked value. After the start, `listening_ports` has the real port in place of 0. */
  getOption<Name extends keyof Config>(name: Name): Config[Name]
  getOption(name: keyof ConfigInput): unknown
  getOption(name: string): unknown {
    const option = mainName(name)
    const config = this.#config
    if (option !== 'listening_ports') return config[option]
    const open = openListeners(config.listening_ports, this.addresses)
    return config.listening_ports.map((listener) =>
      listener.with({ port: this.addresses[open.indexOf(listener)]?.port ?? listener.port }),
    )
  }

  /** Checks the value at once. Options that must agree with each other are checked at the start. */
  setOption<Name extends keyof ConfigInput>(name: Name, value: ConfigInput[Name]): this {
    if (this.#isComposed)
      throw new ConfigError(
        `${name} must be set before the start, and before you await anything on server.fastify`,
      )
    this.#config = withOption(this.#config, name, value)
    return this
  }

  use(middleware: Middleware): this
  use(path: string, middleware: Middleware): this
  use(first: string | Middleware, second?: Middleware): this {
    const entry = typeof first === 'string' ? { path: first, middleware: second as Middleware } : first
    return this.#add('use', () =>
      this.fastify.register(PLUGINS['uri-handlers'].load(), { middleware: [entry] }),
    )
  }

  /** `uri` is a prefix that ends at a slash, or a pattern. The longest is asked first. */
  addUriHandler<Route extends RouteGenericInterface = UsualRoute>(
    uri: string,
    handler: UriHandler<Route>,
    settings: UriHandlerSettings = {},
  ): this {
    const handlers = [{ ...settings, uri, handler: handler as unknown as UriHandler }]
    return this.#add('addUriHandler', () =>
      this.fastify.register(PLUGINS['uri-handlers'].load(), { handlers }),
    )
  }

  /** It has no effect while `enable_websocket` is off. */
  addWebSocketHandler(
    uri: string,
    handler: WebSocketRoute['handler'],
    settings: Omit<WebSocketRoute, 'uri' | 'handler'> = {},
  ): this {
    const handlers = [{ ...settings, uri, handler }]
    return this.#add('addWebSocketHandler', () =>
      this.fastify.after(() => {
        if (this.#config.enable_websocket) void this.fastify.register(PLUGINS.websocket.load(), { handlers })
      }),
    )
  }

  /** Runs before any error is sent, and replies or declines. A second call replaces the first. */
  setHttpErrorHandler(handler: HttpErrorHandler): this {
    if (typeof handler !== 'function')
      throw new ConfigError('the error handler must be a function (error, request, reply)')
    return this.#add('setHttpErrorHandler', () => {
      const latest: HttpErrorHandler = (...args) => this.#errorHandler?.(...args)
      if (!this.#errorHandler)
        void this.fastify.register(PLUGINS['error-handler'].load(), { handler: latest, defaultPage: false })
      this.#errorHandler = handler
    })
  }

  /** `intervalMs` is for `poll`. Default: 100. */
  on<Name extends keyof ServerEvents>(
    name: Name,
    listener: ServerEvents[Name],
    { intervalMs = DEFAULT_POLL_MS } = {},
  ): this {
    return this.#add('on', () =>
      (this.#events ??= new Events(this.#runtime.app.site)).on(name, listener, intervalMs),
    )
  }

  /** Opens all ports or none. */
  start(): Promise<void> {
    this.#isSealed = true
    return this.#runtime.start()
  }

  /** Closes the ports, gives requests in progress `drainMs` to finish (default: 10,000), and flushes the logs. */
  stop({ drainMs }: { drainMs?: number } = {}): Promise<void> {
    return this.#runtime.stop(drainMs)
  }

  #routeMethod(name: string): AddRoute<this> {
    return (uri, handler, settings = {}) => {
      if (typeof (settings as unknown) === 'function')
        throw new ConfigError(`${name} takes one handler: add middleware with use`)
      // A fault then shows at the caller's line.
      compileUri(uri, true)
      const method = name === 'all' ? undefined : name
      const handlers = [{ ...settings, uri, exact: true, method, handler: handler as unknown as UriHandler }]
      return this.#add(name, () => this.fastify.register(PLUGINS['uri-handlers'].load(), { handlers }))
    }
  }

  #add(method: string, add: () => unknown): this {
    if (this.#isSealed) throw new ConfigError(`call ${method} before the server starts`)
    add()
    return this
  }
}

/** Checks the configuration and builds the server. Nothing listens until `start`. */
export async function createServer(source: ConfigSource = {}): Promise<Server> {
  const config = await loadConfig(source)
  // Loaded only now, so that a host application with its own Fastify never loads ours.
  const { Runtime } = await import('./runtime.js')
  return new Server(config, (finalConfig) => new Runtime(config, { finalConfig }))
}
