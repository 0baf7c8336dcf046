import type { FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { compose, type ConfigSource, findOption, loadConfig } from './config/index.js'
import { ConfigError } from './errors/index.js'
import { refuseUnknownOptions } from './site/index.js'

export { loadConfig } from './config/index.js'
export { createServer } from './server/index.js'
export type { ConfigSource } from './config/index.js'
export type { Config, ConfigInput } from './config/index.js'
export type { ConnectionState, EventContext, ServerEvents } from './server/index.js'
export type { ServerAddress } from './server/index.js'
export type { Server } from './server/index.js'
export type { HttpError } from './http/index.js'
export type {
  HttpErrorHandler,
  Middleware,
  RouteHandler,
  UriHandler,
  UriHandlerSettings,
} from './handlers/index.js'

export interface MeerkatOptions {
  /** The path of a conf, JSON or YAML file, or an object of options. */
  config: ConfigSource
  prefix?: string
}

const composed: FastifyPluginAsync<MeerkatOptions> = async (scope, options) => {
  refuseUnknownOptions(options, ['config'])
  const { config }: { config: unknown } = options
  const isFile = typeof config === 'string' || config instanceof URL
  // The default root would put the application's own folder on the web.
  if (
    !isFile &&
    !Object.entries({ ...(config as object) }).some(
      ([name, value]) => ['document_root', 'sites'].includes(findOption(name) ?? '') && value,
    )
  ) {
    throw new ConfigError(
      'fastify-meerkat needs a config: a file, or an object with a document_root or sites',
    )
  }
  await compose(scope, await loadConfig(options.config), { prefix: options.prefix })
}

/** Every plugin that a configuration turns on. Ports, TLS and timeouts stay with the host application. */
const meerkat: FastifyPluginAsync<MeerkatOptions> = fastifyPlugin(composed, {
  name: 'fastify-meerkat',
  fastify: '5.x',
})

export default meerkat
