import type { FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { ConfigError } from '../errors/index.js'
import { nearestName } from '../text/index.js'
import type { Site } from './contract.js'
import type { MountOptions } from './settings.js'
import { siteOf } from './site.js'

const REGISTER_OPTIONS = ['prefix', 'logLevel', 'logSerializers']

export function refuseUnknownOptions(options: object, known: readonly string[]): void {
  const valid = [...known, ...REGISTER_OPTIONS]
  const unknown = Object.keys(options).find((name) => !valid.includes(name))
  // A misspelt option of a guard would leave the door open.
  if (!unknown) return
  const nearest = nearestName(unknown, valid)
  const hint = nearest ? `did you mean "${nearest}"?` : `the options are ${[...known, 'prefix'].join(', ')}`
  throw new ConfigError(`there is no option "${unknown}"; ${hint}`)
}

/**
 * A Fastify plugin that refuses any option but those named and `prefix`, and joins the site of its scope and prefix.
 * A plugin that serves files names the options of the site that it takes, such as `root`.
 */
export function definePlugin<Options extends object>(
  name: string,
  optionNames: readonly (keyof Options & string)[],
  install: (site: Site, options: Options & MountOptions) => void | Promise<void>,
): FastifyPluginAsync<Options & MountOptions> {
  const plugin: FastifyPluginAsync<Options & MountOptions> = async (scope, options) => {
    try {
      refuseUnknownOptions(options, optionNames)
      await install(siteOf(scope, options), options)
    } catch (error) {
      throw error instanceof ConfigError ? new ConfigError(`${name}: ${error.message}`) : error
    }
  }
  return fastifyPlugin(plugin, { name: `fastify-meerkat/${name}`, fastify: '5.x' })
}
