import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import type { Surroundings } from '../options/index.js'
import { type Site, siteOf } from '../site/index.js'
import { createRedisStore, type StateStore } from '../state/index.js'
import { type Config, FEATURES } from './model.js'
import { loadModules } from './modules.js'
import { secretFilesOf } from './named-files.js'
import { type PluginName, PLUGINS } from './plugins.js'

export interface ComposeOptions {
  prefix?: string
  /** For state that worker processes share. `state_store` goes before it. */
  store?: StateStore
  /** Nothing is written, and no script runs. */
  isDryRun?: boolean
  /** Default: unless it is a dry run. */
  loadsModules?: boolean
}

async function connectStore(site: Site, url: string): Promise<StateStore> {
  const store = await createRedisStore(url, (message) => site.report(message))
  site.scope.addHook('onReady', () => store.connect())
  site.scope.addHook('onClose', () => store.close())
  return store
}

/** The plugins that the config turns on, with their options. */
export function choosePlugins(config: Config, surroundings: Surroundings): Map<PluginName, object> {
  const chosen = new Map<PluginName, object>()
  for (const name of Object.keys(FEATURES) as PluginName[]) {
    const options = FEATURES[name].pluginOptions(config, surroundings)
    if (options) chosen.set(name, options)
  }
  return chosen
}

/** Registers everything that the config turns on, as one site. */
export async function compose(
  scope: FastifyInstance,
  config: Config,
  { prefix = '', store: given, isDryRun = false, loadsModules = !isDryRun }: ComposeOptions,
): Promise<void> {
  const site = siteOf(scope, {
    prefix,
    root: config.document_root,
    indexFiles: config.index_files,
    followSymlinks: config.follow_symlinks,
    hideSensitiveFiles: config.hide_sensitive_files,
    cacheMs: config.file_cache_ms,
    cacheSize: config.file_cache_size,
  })
  site.isDryRun = isDryRun
  for (const file of secretFilesOf(config)) site.addSecret(file)

  const store =
    config.state_store === undefined || isDryRun ? given : await connectStore(site, config.state_store)
  const modules = loadsModules ? await loadModules(config) : undefined
  const chosen = choosePlugins(config, { store, isDryRun, moduleAt: (path) => modules?.get(path) })
  for (const name of Object.keys(FEATURES) as PluginName[])
    if (!chosen.has(name)) FEATURES[name].whenOff?.(site, config)
  const loaded = await Promise.all(
    [...chosen].map(async ([name, options]) => ({
      options,
      plugin: (await PLUGINS[name].load()).default as FastifyPluginAsync,
    })),
  )
  for (const { plugin, options } of loaded) await scope.register(plugin, { ...options, prefix })
}
