import type { FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { compose } from './config/compose.js'
import { type ConfigSource, loadConfig } from './config/load.js'
import { findOption } from './config/names.js'
import { refuseUnknownOptions } from './site/define-plugin.js'
import { ConfigError } from './site/errors.js'

export { loadConfig } from './config/load.js'
export { createServer } from './server/server.js'
export type { ConfigSource } from './config/load.js'
export type { Config, ConfigInput } from './config/model.js'
export type { ConnectionState, EventContext, ServerEvents } from './server/events.js'
export type { ServerAddress } from './server/ports.js'
export type { Server } from './server/server.js'
export type { HttpError } from './site/errors.js'
export type { HttpErrorHandler, Middleware, UriHandler, UriHandlerSettings } from './site/handler-types.js'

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
      ([name, value]) => findOption(name) === 'document_root' && value,
    )
  ) {
    throw new ConfigError('fastify-meerkat needs a config: a file, or an object with a document_root')
  }
  await compose(scope, await loadConfig(options.config), { prefix: options.prefix })
}

/** Every plugin that a configuration turns on. Ports, TLS and timeouts stay with the host application. */
const meerkat: FastifyPluginAsync<MeerkatOptions> = fastifyPlugin(composed, {
  name: 'fastify-meerkat',
  fastify: '5.x',
})

export default meerkat
